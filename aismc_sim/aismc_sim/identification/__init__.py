"""A model of the vehicle and its water, from what its sensors saw and its thrusters were told."""
