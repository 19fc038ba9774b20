"""Checks each sensor against the others, the tank and the thrust. See docs/guards.md.

`history` keeps the samples, `evidence` measures how odd they are, `judge` draws the conclusions,
and `watch` joins them to the controller.
"""
