"""A simulated BlueROV2 Heavy in a small tank, and studies flown in it."""
