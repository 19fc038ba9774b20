# A task of segments: aismc sim --task examples/task.yaml --controller aismc_plus
# Metres, seconds and radians, or degrees with _deg. z is depth; positive pitch is nose up.
format: 1
name: tour
start: {z: 0.5}  # what is left out is mid-tank and level
segments:
  - {kind: hold, duration: 3}
  - {kind: step, duration: 6, pitch_deg: 30}  # jump there, and stay
  - {kind: ramp, duration: 6, pitch_deg: 0, x: 0.05}  # go there smoothly
  - {kind: sine, duration: 12, period: 6, roll_deg: 15}  # swing round the present pose
  - {kind: turn, duration: 8, axis: yaw, angle_deg: 45}  # about a body axis, or any vector
