# The figures of the `measured` tank's vehicle, fitted to dives of the saabmarineMEX project.
format: 1
volume: 0.01352
added_mass: [40.7, 37.5, 40.9, 0.43, 0.47, 0.89]
linear_damping: [14.7, 25.6, 41.7, 2.07, 1.5, 0.77]
quadratic_damping: [83.0, 105.0, 128.0, 0.41, 0.0, 2.06]
buoyancy_centre: [0.0, 0.0, -0.026]
thrusters:
  command_delay: 0.04
  lag: 0.06
  positions:
    [[0.156, 0.111, 0.004], [0.156, -0.111, 0.004], [-0.156, 0.111, 0.004], [-0.156, -0.111, 0.004],
     [0.120, 0.218, 0.0], [0.120, -0.218, 0.0], [-0.120, 0.218, 0.0], [-0.120, -0.218, 0.0]]
