"""One run: its config, its nodes, and the ways to start them."""
