# What `aismc compare` flew.
format: 1
metric: position_rmse
first_seed: 0
seeds: 2
controllers:
  pid@tuned:
    law: pid
    source: tuned
    gains:
      x: {kp: 5.146, ki: 2.48, kd: 4.192}
      y: {kp: 4.433, ki: 0.0789, kd: 3.369}
      z: {kp: 8.418, ki: 0.006105, kd: 2.327}
      roll: {kp: 12.6, ki: 18.23, kd: 7.096}
      pitch: {kp: 23.64, ki: 37.62, kd: 6.649}
      yaw: {kp: 13.49, ki: 38.21, kd: 8.292}
  aismc_plus:
    law: aismc_plus
    source: default
    gains:
      position: {c1: 1.769, c2: 3.207, gamma: 0.3651, k_max: 0.05}
      roll: {c1: 9.951, c2: 0.1906, gamma: 6.042, observer: 8.152}
      pitch: {c1: 11.94, c2: 0.4524, gamma: 2.787, observer: 7.478}
      yaw: {c1: 8.239, c2: 0.6718, gamma: 3.694, observer: 11.51}
      observer: {rate_filter: 19.55}
      predictor: {lead: 0.75}
      shaper: {share: 0.9571, brake: 0.5356, settle: 0.116}
      adaptive: {k_bar: 20.0, lambda: 0.25, layer: 0.15, beta: 0.001, k_max: 0.6}
      restraint: {jerk: 12.0}
      use: {shaping: true, model: true, observer: true, predictor: true, boundary_layer: true,
        adaptation: true, restraint: true}
tasks:
- name: short
  segments:
  - {kind: hold, duration: 0.5}
  - {x: 0.05, pitch_deg: 20.0, yaw_deg: 10.0, kind: step, duration: 2.5}
  - {kind: circle, duration: 3.0, radius: 0.02}
vehicle:
  mass: 13.5
  volume: 0.0134
  inertia: [0.26, 0.23, 0.37]
  added_mass: [6.36, 7.12, 18.68, 0.189, 0.135, 0.222]
  linear_damping: [13.7, 0.0, 33.0, 0.0, 0.8, 0.0]
  quadratic_damping: [141.0, 217.0, 190.0, 1.19, 0.47, 1.5]
  buoyancy_centre: [0.0, 0.0, -0.01]
  hull: [0.457, 0.575, 0.254]
  format: 1
  thrusters:
    frame: heavy
    positions:
    - [0.156, 0.111, 0.085]
    - [0.156, -0.111, 0.085]
    - [-0.156, 0.111, 0.085]
    - [-0.156, -0.111, 0.085]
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
    command_delay: 0.04
    lag: 0.1
    start_delay: 0.0
    dead_band: 0.3
    dead: []
  depth_sensor: [-0.2, 0.0, 0.0]
tank:
  format: 1
  engine: aismc
  tank:
    diameter: null
    size: [1.0, 1.0]
    water_depth: 1.0
    density: 1000.0
    obstacles: []
    rim_height: 0.3
    heading: 2.1
  water:
    current: [0.0, 0.0, 0.0]
    changes: []
    waves: []
    head_start: 0.0
  vehicle:
    mass: 13.5
    volume: 0.0134
    inertia: [0.26, 0.23, 0.37]
    added_mass: [7.63, 8.54, 22.42, 0.227, 0.162, 0.266]
    linear_damping: [16.4, 0.0, 39.6, 0.0, 0.96, 0.0]
    quadratic_damping: [169.0, 260.0, 228.0, 1.43, 0.56, 1.8]
    buoyancy_centre: [0.0, 0.0, -0.02]
    hull: [0.457, 0.575, 0.254]
  start:
    position: null
    attitude: [0.0, 0.0, 0.0]
  tether:
    force: [0.0, 0.0, 0.0]
    attachment: [-0.23, 0.0, -0.1]
    anchor: [-0.5, 0.0, 0.0]
    stiffness: 0.0
    drag: 0.0
  thrusters:
    frame: heavy
    positions:
    - [0.156, 0.111, 0.085]
    - [0.156, -0.111, 0.085]
    - [-0.156, 0.111, 0.085]
    - [-0.156, -0.111, 0.085]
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
    command_delay: 0.03
    lag: 0.08
    dead_band: 0.3
    gain_spread: 0.08
    limit: 15.4
    start_delay: 0.0
  propellers: {inertia: 0.0, torque_arm: 0.0}
  link: {latency: 0.0, jitter: 0.0}
  turbulence: {force: 1.5, moment: 0.1, correlation_time: 1.0, spectrum: first_order,
    cutoff: 3.0, wake_force: 0.2, wake_moment: 0.01, wake_time: 0.0}
  imu: {rate: 20.0, latency: 0.02, tilt_noise: 0.001, heading_noise: 0.003, rate_noise: 0.004,
    compass_drift: 0.025, compass_drift_time: 20.0, tilt_drift: 0.0, tilt_drift_time: 30.0,
    gyro_bias: 0.0, vibration: 0.0, dropout: 0.0}
  depth:
    rate: 10.0
    latency: 0.02
    noise: 0.0025
    step: 0.0
    position: [-0.2, 0.0, 0.0]
    dropout: 0.0
  camera:
    rate: 30.0
    latency: 0.06
    position_noise: 0.002
    heading_noise: 0.01
    heading_noise_time: 0.0
    ripple: 0.0
    ripple_frequency: 0.9
    dropout: 0.02
    height: 1.6
    resolution: [640, 480]
    vertical_view: 0.87
    ripple_slope: 0.02
    markers:
    - colour: red
      position: [0.22, -0.2, -0.16]
      radius: 0.02
    - colour: green
      position: [0.22, 0.2, -0.16]
      radius: 0.02
  pose_source: null
  faults: []
  mujoco: {fluid: false, payload: null, cable: null}
tank_name: standard
