# Shakes and rocks a vehicle that is still unknown, for `aismc identify`.
format: 1
# Low enough for 0.15 s of command delay on a light vehicle with little drag.
controller: pid
gains:
  x: {kp: 2.2, ki: 0.4, kd: 2.4}
  y: {kp: 2.2, ki: 0.4, kd: 2.4}
  z: {kp: 2.0, ki: 0.5, kd: 1.8}
  roll: {kp: 1.0, ki: 0.25, kd: 1.0}
  pitch: {kp: 1.7, ki: 0.4, kd: 1.0}
  yaw: {kp: 3.0, ki: 1.2, kd: 2.9}
segments:
  # Quiet thrusters show the water's own turbulence, apart from their wake.
  - {kind: hold, duration: 10}
  # Quick reversals show delay, lag and inertia.
  - {kind: shake, duration: 14, period: 0.15, force: [6, 6, 10], moment: [0.45, 0.45, 0.6]}
  # Swings show the righting moment and the drag. Sway has the least room, so it swings least.
  - {kind: sine, duration: 18, period: 3, pitch_deg: 12, z: 0.06}
  - {kind: sine, duration: 18, period: 3, roll_deg: 12, x: 0.05}
  - {kind: shake, duration: 14, period: 0.3, force: [4, 3, 10], moment: [0.25, 0.25, 0.35]}
  - {kind: sine, duration: 8, period: 2, yaw_deg: 4, z: 0.03}
  - {kind: hold, duration: 4}
  # The fit leaves out the last fifth of a flight, and is tested on it.
  - {kind: shake, duration: 24, period: 0.2, force: [5, 4, 10], moment: [0.35, 0.35, 0.45]}
