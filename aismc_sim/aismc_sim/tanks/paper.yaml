# `standard` with one value changed, fitted by benchmarks/paper_fit.py to the AISMC errors that
# Wang, Sha and Zhang publish for tasks 1 and 2. This vehicle can hold 45° of pitch, but not 90°.
format: 1
vehicle:
  buoyancy_centre: [0.0, 0.0, -0.06]
