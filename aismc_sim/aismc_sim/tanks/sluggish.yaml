# `standard` with a loaded Heavy on a slow link, after the gentle parts of the Ocean Systems Lab's
# dives. They show little of roll, which is set like pitch, and nothing of the delays, which are chosen.
format: 1
vehicle:
  added_mass: [65.0, 62.0, 75.0, 1.67, 1.67, 1.47]
  linear_damping: [26.0, 27.0, 25.0, 3.4, 3.4, 2.0]
  quadratic_damping: [118.0, 97.0, 171.0, 0.0, 0.0, 1.65]
  buoyancy_centre: [0.0, 0.0, -0.039]
thrusters:
  command_delay: 0.08
  lag: 0.08
  start_delay: 0.1
  positions:
    [[0.156, 0.111, 0.025], [0.156, -0.111, 0.025], [-0.156, 0.111, 0.025], [-0.156, -0.111, 0.025],
     [0.120, 0.218, 0.0], [0.120, -0.218, 0.0], [-0.120, 0.218, 0.0], [-0.120, -0.218, 0.0]]
