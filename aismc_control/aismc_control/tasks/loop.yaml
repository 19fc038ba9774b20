# One smooth full turn, nose up first.
format: 1
simulation_only: true  # it hides the markers and winds the tether
segments:
  - {kind: hold, duration: 5}
  - {kind: turn, duration: 40, axis: pitch, angle_deg: 360}
  - {kind: hold, duration: 15}
