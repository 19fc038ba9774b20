"""Markers and transforms for RViz and other viewers."""
