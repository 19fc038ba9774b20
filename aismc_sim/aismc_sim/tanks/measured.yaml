# `standard` with a real Heavy in it, fitted to six dives of the saabmarineMEX project. Forces were
# taken from the T200's published curve, so a weak thruster shows here as more mass and damping.
format: 1
vehicle:
  volume: 0.01352
  added_mass: [40.7, 37.5, 40.9, 0.43, 0.47, 0.89]
  linear_damping: [14.7, 25.6, 41.7, 2.07, 1.5, 0.77]
  quadratic_damping: [83.0, 105.0, 128.0, 0.41, 0.0, 2.06]
  buoyancy_centre: [0.0, 0.0, -0.026]
thrusters:
  command_delay: 0.04
  lag: 0.06
  start_delay: 0.1  # the speed controller's own; it was not fitted
  positions:
    [[0.156, 0.111, 0.004], [0.156, -0.111, 0.004], [-0.156, 0.111, 0.004], [-0.156, -0.111, 0.004],
     [0.120, 0.218, 0.0], [0.120, -0.218, 0.0], [-0.120, 0.218, 0.0], [-0.120, -0.218, 0.0]]
