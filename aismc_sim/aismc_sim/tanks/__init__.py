"""Tank files: what is true in the simulated world."""
