# `measured` in a longer tank, behind a bulkhead with an upright slot that is 0.40 m wide.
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
  start_delay: 0.1
  positions:
    [[0.156, 0.111, 0.004], [0.156, -0.111, 0.004], [-0.156, 0.111, 0.004], [-0.156, -0.111, 0.004],
     [0.120, 0.218, 0.0], [0.120, -0.218, 0.0], [-0.120, 0.218, 0.0], [-0.120, -0.218, 0.0]]
tank:
  size: [1.6, 3.2]
  water_depth: 1.2
  obstacles:
    - {kind: box, centre: [-0.5, 0.55, 0.6], size: [0.6, 0.05, 1.2]}
    - {kind: box, centre: [0.5, 0.55, 0.6], size: [0.6, 0.05, 1.2]}
camera:  # high enough to see the whole rim, with markers to suit
  height: 3.0
  resolution: [720, 540]
  vertical_view: 0.95
  markers:
    - {colour: red, position: [0.22, -0.2, -0.16], radius: 0.035}
    - {colour: green, position: [0.22, 0.2, -0.16], radius: 0.035}
