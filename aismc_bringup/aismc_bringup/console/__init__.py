"""Live status in the terminal, with keys to arm and stop."""
