"""The simulated tank: plant, turbulence and sensors."""
