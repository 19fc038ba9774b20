# What this experiment flies, and in which order. --experiment FOLDER resumes it.
format: 1
world: sim
repeats: 1
settle: 0.0
controllers:
  pid@tuned:
    law: pid
    source: tuned
    gains: {x.kp: 5.146, y.kp: 4.433, z.kp: 8.418, roll.kp: 12.6, pitch.kp: 23.64,
      yaw.kp: 13.49, x.ki: 2.48, y.ki: 0.0789, z.ki: 0.006105, roll.ki: 18.23, pitch.ki: 37.62,
      yaw.ki: 38.21, x.kd: 4.192, y.kd: 3.369, z.kd: 2.327, roll.kd: 7.096, pitch.kd: 6.649,
      yaw.kd: 8.292}
  aismc:
    law: aismc
    source: default
    gains: {x.c1: 1.4, y.c1: 1.6, z.c1: 2.0, roll.c1: 0.7, pitch.c1: 0.85, yaw.c1: 2.0,
      x.gamma: 0.2, y.gamma: 0.2, z.gamma: 0.2, roll.gamma: 8.0, pitch.gamma: 8.0,
      yaw.gamma: 8.0, x.c2: 2.0, y.c2: 2.0, z.c2: 0.7, roll.c2: 1.0, pitch.c2: 0.8,
      yaw.c2: 1.5, x.k_bar: 0.15, y.k_bar: 0.1, z.k_bar: 0.015, roll.k_bar: 0.15,
      pitch.k_bar: 0.15, yaw.k_bar: 0.025, x.lambda: 20.0, y.lambda: 20.0, z.lambda: 20.0,
      roll.lambda: 20.0, pitch.lambda: 20.0, yaw.lambda: 20.0, x.beta: 0.001, y.beta: 0.001,
      z.beta: 0.001, roll.beta: 0.001, pitch.beta: 0.001, yaw.beta: 0.001, x.k_max: 2.0,
      y.k_max: 2.0, z.k_max: 2.0, roll.k_max: 2.0, pitch.k_max: 2.0, yaw.k_max: 2.0}
tasks:
  short:
    format: 1
    name: short
    simulation_only: false
    gains: {}
    start: {}
    segments:
    - {kind: hold, duration: 0.5, reverse: false, face: false}
    - {x: 0.05, pitch_deg: 20.0, yaw_deg: 10.0, kind: step, duration: 2.5, reverse: false,
      face: false}
    - {kind: circle, duration: 3.0, radius: 0.02, reverse: false, face: false}
    interpolation: pchip
order:
- [aismc, short]
- [pid@tuned, short]
