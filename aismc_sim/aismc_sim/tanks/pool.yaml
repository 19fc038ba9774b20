# `measured` in a pool with a current and waves. Their sizes are our choice.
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
tank: {size: [3.0, 2.0], water_depth: 1.5}
turbulence: {spectrum: von_karman}
water:
  current: [0.13, 0.075, 0.0]  # 0.15 m/s, at 30° to the long wall
  waves:  # together they push with 3 N (root mean square)
    - {height: 0.013, period: 2.0, direction_deg: 100, phase_deg: 0}
    - {height: 0.020, period: 3.1, direction_deg: 210, phase_deg: 60}
camera:  # high and wide enough to see the whole rim, with markers to suit
  height: 3.0
  resolution: [540, 720]
  vertical_view: 1.2
  markers:
    - {colour: red, position: [0.22, -0.2, -0.16], radius: 0.035}
    - {colour: green, position: [0.22, 0.2, -0.16], radius: 0.035}
