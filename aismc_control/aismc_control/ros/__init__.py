"""The controller on a ROS graph, and what every node shares."""
