"""The supervisor decides when the vehicle may fly, what reference it follows, and when it stops."""
