"""The files of the live page. The report shares scene.js."""
