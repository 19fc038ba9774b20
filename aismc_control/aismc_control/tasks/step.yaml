# Task 2 of the paper: 45° nose up.
format: 1
segments:
  - {kind: hold, duration: 5}
  - {kind: step, duration: 55, pitch_deg: 45}
