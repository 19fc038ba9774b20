"""`aismc calibrate source`: from what a pose source says to its `pose_source` file."""
