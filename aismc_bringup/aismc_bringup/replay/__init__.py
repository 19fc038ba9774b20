"""Replays a recorded run: through the controller again, or on a ROS graph for viewers."""
