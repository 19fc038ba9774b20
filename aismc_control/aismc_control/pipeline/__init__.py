"""Estimate, reference, law, allocation and supervisor as one object with no ROS in it."""
