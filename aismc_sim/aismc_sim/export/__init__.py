"""A vehicle file as a model for another simulator. Its axes are ROS's: forward-left-up."""
