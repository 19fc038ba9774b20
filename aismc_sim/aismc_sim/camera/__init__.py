"""Renders the overhead camera's pictures.

It shares no geometry code with the tracker, so that a mistake in either shows.
"""
