# Two laps of a helix with the nose along the path, for the tank `pool`.
format: 1
start: {x: 0.4, z: 0.45, yaw_deg: 90}
segments:
  - {kind: hold, duration: 3}
  - {kind: helix, duration: 54, radius: 0.4, laps: 2, z: 1.0, face: true}
  - {kind: hold, duration: 3}
