# `standard` in MuJoCo, with MuJoCo's own drag in place of ours, a payload off its centre, a jointed
# cable, propellers, a start delay and jitter. Their sizes are our choice.
format: 1
engine: mujoco
mujoco:
  fluid: true
  payload: {mass: 0.4, volume: 0.0003, position: [0.15, 0.1, 0.12]}  # 1 N in water
  cable: {length: 1.5}
vehicle:
  linear_damping: [0, 0, 0, 0, 0, 0]
  quadratic_damping: [0, 0, 0, 0, 0, 0]
tether: {anchor: [-0.5, 0.3, 0.0]}
thrusters: {start_delay: 0.1}
propellers: {inertia: 3.0e-5, torque_arm: 0.013}
link: {jitter: 0.015}
