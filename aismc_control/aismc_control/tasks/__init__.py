"""What the vehicle is asked to do."""
