# Sideways through the slot of the tank `passage`, and back. The hull fits only with its nose up.
format: 1
start: {z: 0.6}
segments:
  - {kind: hold, duration: 3}
  - {kind: ramp, duration: 8, pitch_deg: 90}
  - {kind: hold, duration: 3}
  - {kind: ramp, duration: 16, y: 1.1}
  - {kind: hold, duration: 3}
  - {kind: ramp, duration: 16, y: 0}
  - {kind: ramp, duration: 8, pitch_deg: 0}
  - {kind: hold, duration: 3}
