"""`aismc calibrate source`: locates a pose source's frames, and writes a `pose_source` file."""
