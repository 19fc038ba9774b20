"""When the vehicle may move, where to, and when it must stop."""
