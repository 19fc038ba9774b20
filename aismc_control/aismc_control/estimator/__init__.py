"""One filter for all laws: pose and velocity from attitude, depth and camera."""
