"""Writing a run to a bag, and reading any bag of our topics."""
