# What aismc_auto learned on this flight: a vehicle file, for --vehicle.
# What the flight did not determine is as in the vehicle file that it started from.
mass: 13.5
volume: 0.013398
inertia: [0.26, 0.23, 0.37]
added_mass: [5.529, 7.6795, 34.6614, 0.2178, 0.1386, 0.23]
linear_damping: [13.7, 11.4191, 33.0, 0.1459, 0.5162, 0.3019]
quadratic_damping: [141.0, 217.0, 190.0, 1.19, 0.9715, 1.7062]
buoyancy_centre: [0.0004, 0.0002, -0.0223]
hull: [0.457, 0.575, 0.254]
format: 1
thrusters:
  frame: heavy
  positions:
  - [0.156, 0.111, 0.086]
  - [0.156, -0.111, 0.086]
  - [-0.156, 0.111, 0.086]
  - [-0.156, -0.111, 0.086]
  - [0.12, 0.218, 0.0]
  - [0.12, -0.218, 0.0]
  - [-0.12, 0.218, 0.0]
  - [-0.12, -0.218, 0.0]
  directions:
  - [-0.7071067811865476, 0.7071067811865476, 0.0]
  - [-0.7071067811865476, -0.7071067811865476, 0.0]
  - [0.7071067811865476, 0.7071067811865476, 0.0]
  - [0.7071067811865476, -0.7071067811865476, 0.0]
  - [0.0, 0.0, 1.0]
  - [0.0, 0.0, 1.0]
  - [0.0, 0.0, 1.0]
  - [0.0, 0.0, 1.0]
  limit: 15.4
  command_delay: 0.0281
  lag: 0.0918
  start_delay: 0.0062
  dead_band: 0.3
  dead: []
depth_sensor: [-0.2, 0.0, 0.0]
