"""Finds sensors that lie, that is, go on sending wrong values. See docs/guards.md.

The work is done in four steps:

- `history` keeps the last 30 s or more of samples and thrust.
- `examiner` measures in them how odd each sensor is. Those numbers are the `evidence`.
- `judge` compares the evidence with the `levels`, and decides to warn, to correct or to stop.
- `watch` calls the three, and passes the corrected samples to the estimator.

The other modules each hold one kind of check.
"""
