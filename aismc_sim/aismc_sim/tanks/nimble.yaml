# `standard` with a light vehicle and quick thrusters. A moment turns it as fast as it turns the
# vectored_6dof vehicle of ArduPilot's own simulator.
format: 1
vehicle:
  inertia: [0.234, 0.129, 0.2]
  added_mass: [7.63, 8.54, 22.42, 0.0, 0.0, 0.0]
  linear_damping: [16.4, 0.0, 39.6, 0.0, 0.0, 0.0]
  quadratic_damping: [169.0, 260.0, 228.0, 6.2, 3.4, 5.3]
thrusters:
  command_delay: 0.02
  lag: 0.02
