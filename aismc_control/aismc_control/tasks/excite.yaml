# Shakes and rocks a vehicle that is still unknown, for `aismc identify`.
format: 1
# Low enough for 0.15 s of command delay on a light vehicle with little drag.
controller: pid
gains:
  x: {kp: 1.75, ki: 0.3, kd: 2.1}
  y: {kp: 1.75, ki: 0.3, kd: 2.1}
  z: {kp: 1.8, ki: 0.4, kd: 2.3}
  roll: {kp: 0.9, ki: 0.2, kd: 0.9}
  pitch: {kp: 1.4, ki: 0.35, kd: 0.9}
  yaw: {kp: 2.8, ki: 1.1, kd: 2.5}
segments:
  # Time for the integrals to take up the steady loads.
  - {kind: hold, duration: 8.2}
  # Quick reversals show delay, lag and inertia.
  - {kind: shake, duration: 12, period: 0.15, force: [5, 0, 10], moment: [0.33, 0.33, 0]}
  # Swings show the righting moment and the drag.
  - {kind: sine, duration: 18, period: 3, pitch_deg: 10, x: 0.025}
  - {kind: sine, duration: 6, period: 1.5, z: 0.025}
  - {kind: sine, duration: 15, period: 2.5, roll_deg: 9}
  # Sway and yaw use up the little room beside the hull, so they move briefly, one at a time.
  - {kind: sine, duration: 8.8, period: 0.8, y: 0.004}
  - {kind: sine, duration: 9, period: 1, yaw_deg: 2}
  - {kind: shake, duration: 12, period: 0.3, force: [3, 0, 9], moment: [0.2, 0.2, 0]}
  # The fit leaves out the last fifth of a flight, and is tested on it.
  - {kind: shake, duration: 14, period: 0.2, force: [4, 0, 10], moment: [0.27, 0.27, 0]}
  - {kind: sine, duration: 8, period: 0.8, y: 0.003, yaw_deg: 1.2}
