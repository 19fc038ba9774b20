# Each section was made by: aismc tune --controller LAW --jobs 1
format: 1
pid:
  x: {kp: 5.146, ki: 2.48, kd: 4.192}
  y: {kp: 4.433, ki: 0.0789, kd: 3.369}
  z: {kp: 8.418, ki: 0.006105, kd: 2.327}
  roll: {kp: 12.6, ki: 18.23, kd: 7.096}
  pitch: {kp: 23.64, ki: 37.62, kd: 6.649}
  yaw: {kp: 13.49, ki: 38.21, kd: 8.292}
smc:
  x: {c1: 2.214, gamma: 1.347, k: 0.02033}
  y: {c1: 2.279, gamma: 1.439, k: 0.0125}
  z: {c1: 4.271, gamma: 0.6787, k: 0.04753}
  roll: {c1: 2.576, gamma: 3.668, k: 0.0006996}
  pitch: {c1: 6.579, gamma: 2.425, k: 0.01962}
  yaw: {c1: 3.779, gamma: 3.55, k: 0.07759}
ismc:
  x: {c1: 3.15, gamma: 0.08387, c2: 7.201, k: 0.00112}
  y: {c1: 1.862, gamma: 0.8697, c2: 2.79, k: 0.005807}
  z: {c1: 1.918, gamma: 0.9567, c2: 2.95, k: 0.009839}
  roll: {c1: 2.561, gamma: 3.212, c2: 0.4561, k: 0.1306}
  pitch: {c1: 3.232, gamma: 3.086, c2: 11.76, k: 0.0294}
  yaw: {c1: 5.534, gamma: 1.281, c2: 9.05, k: 0.009987}
aismc:
  x: {c1: 2.778, gamma: 0.1815, c2: 4.597, k_bar: 0.1727, lambda: 14.77, beta: 0.001,
    k_max: 2.0}
  y: {c1: 3.885, gamma: 0.08205, c2: 4.231, k_bar: 1.249, lambda: 15.41, beta: 0.001,
    k_max: 2.0}
  z: {c1: 2.256, gamma: 0.9887, c2: 0.3708, k_bar: 0.02568, lambda: 18.84, beta: 0.001,
    k_max: 2.0}
  roll: {c1: 1.754, gamma: 5.266, c2: 1.599, k_bar: 0.092, lambda: 5.08, beta: 0.001,
    k_max: 2.0}
  pitch: {c1: 3.344, gamma: 4.083, c2: 10.17, k_bar: 0.04477, lambda: 141.4, beta: 0.001,
    k_max: 2.0}
  yaw: {c1: 4.011, gamma: 2.828, c2: 4.078, k_bar: 0.01579, lambda: 0.2115, beta: 0.001,
    k_max: 2.0}
aismc_auto: {}  # it sets its own feedback, so its defaults stand
aismc_auto2: {}
aismc_plus:
  position: {c1: 1.769, c2: 3.207, gamma: 0.3651, k_max: 0.05}
  roll: {c1: 9.951, c2: 0.1906, gamma: 6.042, observer: 8.152}
  pitch: {c1: 11.94, c2: 0.4524, gamma: 2.787, observer: 7.478}
  yaw: {c1: 8.239, c2: 0.6718, gamma: 3.694, observer: 11.51}
  observer: {rate_filter: 19.55}
  predictor: {lead: 0.75}
  shaper: {share: 0.9571, brake: 0.5356, settle: 0.116}
  adaptive: {k_bar: 20.0, lambda: 0.25, layer: 0.15, beta: 0.001, k_max: 0.6}
  restraint: {jerk: 12.0}
  use: {shaping: true, model: true, observer: true, predictor: true, boundary_layer: true,
    adaptation: true, restraint: true}
