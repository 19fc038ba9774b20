# Nose straight up, where Euler angles fail.
format: 1
segments:
  - {kind: hold, duration: 5}
  - {kind: step, duration: 55, pitch_deg: 90}
