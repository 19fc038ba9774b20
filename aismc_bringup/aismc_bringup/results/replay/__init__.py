"""A recorded run again: through the controller, or onto the graph for viewers."""
