"""The simulated tank: our own dynamics, thrusters, turbulence and sensors."""
