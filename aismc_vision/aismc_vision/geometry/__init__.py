"""From pixels to the vehicle's pose, through the lens and the surface of the water."""
