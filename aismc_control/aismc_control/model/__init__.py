"""The vehicle and the water around it."""
