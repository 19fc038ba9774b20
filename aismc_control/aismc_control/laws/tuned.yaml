# Made by: aismc tune --controller aismc_plus --jobs 1 --out aismc_plus.yaml
format: 1
aismc_plus:
  position: {c1: 1.447, c2: 4.572, gamma: 0.05891, k_max: 0.05}
  roll: {c1: 6.421, c2: 1.112, gamma: 4.022, observer: 5.57}
  pitch: {c1: 7.317, c2: 0.03913, gamma: 4.964, observer: 8.937}
  yaw: {c1: 3.675, c2: 0.07872, gamma: 6.794, observer: 7.728}
  observer: {rate_filter: 129.0}
  predictor: {lead: 0.2403}
  shaper: {share: 1.0, brake: 1.49, settle: 0.06769}
  adaptive: {k_bar: 20.0, lambda: 0.25, layer: 0.15, beta: 0.001, k_max: 0.6}
  use: {shaping: true, model: true, observer: true, predictor: true, boundary_layer: true,
    adaptation: true}
