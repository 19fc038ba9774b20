"""Fault detection and diagnosis for the sensors. docs/guards.md explains the method.

A sample passes through these modules in turn:

- `residuals` sets it against what the thrust, or another sensor, predicts.
- `whitening` takes out of that residual what its learned noise explains.
- `cusum` weighs the rest as evidence for each fault.
- `faults` is the table of those faults: how each shows, whom it blames, and what is done.
- `diagnosis` acts on the evidence, with a `probe`, one of the `corrections`, or a stop.
"""
