# `harsh` in water that only the thrusters stir. The ripple on the pose stays.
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
propellers: {inertia: 3.0e-5, torque_arm: 0.013}
tether: {anchor: [-0.5, 0.3, 0.0], stiffness: 1.0, drag: 2.0}
link: {latency: 0.008, jitter: 0.015}
imu: {vibration: 0.01, tilt_drift: 0.005, gyro_bias: 0.002}
depth: {step: 0.001}
camera: {ripple: 0.003, heading_noise_time: 0.3}
turbulence: {spectrum: von_karman, wake_time: 2.0, force: 0.0, moment: 0.0}
