"""The steps of `aismc calibrate`."""
