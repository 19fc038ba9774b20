# Task 1 of the paper: stay level.
format: 1
segments:
  - {kind: hold, duration: 60}
