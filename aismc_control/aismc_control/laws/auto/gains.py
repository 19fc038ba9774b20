"""The gains of aismc_auto and aismc_auto2: one set for every vehicle."""

from aismc_control.laws.gains import Gain

PARTS = {
    "learning": "learn the vehicle; otherwise keep to its file",
    "caution": "turn the feedback down while the vehicle is in doubt",
    "noise_adaptation": "learn how rough the water and how noisy the gyro is",
    "change_detection": "doubt the vehicle anew when predictions keep failing",
}

GAINS = {
    "attitude.effort": Gain(0.016, 0.002, 1.0, "rad of error worth 1 N of change in thrust a tick"),
    "attitude.gamma": Gain(0.1, 0.0, 5.0, "1/s, rate at which s is driven to zero"),
    "attitude.k_max": Gain(0.1, 1e-6, 20.0, "rad/s², the cap on k for attitude", False),
    "position.c1": Gain(1.8, 0.0, 50.0, "1/s, weight of the error in s"),
    "position.c2": Gain(2.2, 0.0, 200.0, "1/s², weight of the error's integral in s"),
    "position.gamma": Gain(0.3, 0.0, 50.0, "1/s, rate at which s is driven to zero"),
    "position.k_max": Gain(0.05, 1e-6, 2.0, "m/s², the cap on k for position", False),
    "shaper.share": Gain(0.95, 0.1, 1.0, "of the thrust limit that a turn may speed up with"),
    "shaper.brake": Gain(0.7, 0.1, 2.0, "of the thrust limit that a turn plans to stop with"),
    "shaper.settle": Gain(0.08, 0.07, 1.0, "s, time constant of a turn's end"),
    "adaptive.k_bar": Gain(20.0, 0.0, 200.0, "1/s², how fast k adapts", False),
    "adaptive.lambda": Gain(2.0, 0.005, 100.0, "s; k rises while |s| > lambda k", False),
    "adaptive.layer": Gain(0.3, 0.005, 2.0, "rad/s or m/s, half the boundary layer", False),
    "adaptive.beta": Gain(0.001, 1e-6, 10.0, "the first and least k", False),
    "learning.preparation": Gain(10.0, 0.0, 15.0, "s of excitation before a task", False),
    "learning.doubt": Gain(1.0, 0.01, 2.0, "how wrong the vehicle file may be", False),
    "learning.pace": Gain(1.0, 0.0, 10.0, "how fast the vehicle may change", False),
    **{f"use.{part}": Gain(True, description=text) for part, text in PARTS.items()},
}

PARTS_2 = {
    "position_model": "hold the place with the learned model; otherwise with fixed gains",
    "waves": "find the waves' frequencies, and push against them in time",
    "ripple": "keep a ripple on the measured position out of the feedback",
    "vibration": "act on the gyro check even when the vibration is too weak to wreck the learning",
    "kick": "learn how the propellers kick the hull as they spin up",
}

# aismc_auto has these checks too, but no switches for them: its list of gains is released.
CHECKS = {
    "gyro_check": "check the gyro against the attitude, and lean on that if the gyro vibrates",
    "fall_back": "go back to the vehicle file if that predicts better than what was learned",
}

GAINS_2 = GAINS | {
    "attitude.effort": GAINS["attitude.effort"]._replace(default=0.011),
    "position.effort": Gain(0.03, 0.01, 10.0, "m of error worth 1 N of change in thrust a tick"),
    "position.activity": Gain(
        0.385, 0.05, 10.0, "the activity above which the feedback eases off", False
    ),
    **{f"use.{part}": Gain(True, description=text) for part, text in (PARTS_2 | CHECKS).items()},
}
