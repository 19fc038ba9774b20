"""Checks each sensor against the others, the tank and the thrust. See docs/guards.md.

`history` keeps the samples, `examiner` measures the `evidence` in them, `judge` draws the
conclusions, and `watch` joins them to the controller.
"""
