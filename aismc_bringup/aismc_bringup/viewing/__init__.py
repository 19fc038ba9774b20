"""Ways to watch a run: the live page, and markers and transforms for RViz."""
