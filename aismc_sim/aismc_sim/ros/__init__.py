"""The simulator on a ROS graph."""
