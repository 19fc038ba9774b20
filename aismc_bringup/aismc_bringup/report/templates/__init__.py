"""The HTML, style and script of a page."""
