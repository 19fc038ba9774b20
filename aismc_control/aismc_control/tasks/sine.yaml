# Task 3 of the paper: half a sine, up to 45° and back.
format: 1
segments:
  - {kind: hold, duration: 5}
  - {kind: sine, duration: 120, period: 240, pitch_deg: 45}
  - {kind: hold, duration: 5}
