"""The gains of aismc_plus. Tuning starts from these defaults; laws/tuned.yaml overrides them."""

from aismc_control.laws.gains import Gain
from aismc_control.model.vehicle import AXES

PARTS = {
    "shaping": "shape the reference to the thrust available",
    "model": "feed forward buoyancy, drag and Coriolis terms",
    "observer": "estimate the disturbing moment and cancel it",
    "predictor": "predict over the command delay and the thrusters' lag",
    "boundary_layer": "soften the switching term",
    "adaptation": "adapt k; otherwise it stays at beta",
    "restraint": "turn down the feedback of an axis that rings",
}


def _surface(group: str, c1: float, c2: float, gamma: float) -> dict[str, Gain]:
    return {
        f"{group}.c1": Gain(c1, 0.0, 50.0, "1/s, weight of the error in s"),
        f"{group}.c2": Gain(c2, 0.0, 200.0, "1/s², weight of the error's integral in s"),
        f"{group}.gamma": Gain(gamma, 0.0, 50.0, "1/s, rate at which s is driven to zero"),
    }


GAINS = _surface("position", 1.5, 1.0, 1.0)
for _axis in AXES[3:]:
    GAINS |= _surface(_axis, 7.0, 1.0, 3.5)
    GAINS[f"{_axis}.observer"] = Gain(8.0, 0.0, 100.0, "rad/s, bandwidth of the moment's estimate")
GAINS |= {
    "observer.rate_filter": Gain(50.0, 1.0, 200.0, "rad/s, bandwidth of the rates' estimate"),
    # This is not tuned. It gives the margin that a light vehicle on a slow link needs, and too few
    # of the tuning flights are like that for the search to keep the margin.
    "predictor.lead": Gain(0.75, 0.0, 1.5, "share of the thrusters' lag that is made up", False),
    "shaper.share": Gain(0.9, 0.1, 1.0, "of the thrust limit that a turn may speed up with"),
    "shaper.brake": Gain(0.8, 0.1, 2.0, "of the thrust limit that a turn plans to stop with"),
    "shaper.settle": Gain(0.06, 0.05, 1.0, "s, time constant of a turn's end"),
    # These are not tuned, because they act only in rougher water than the tuning flights meet.
    "adaptive.k_bar": Gain(20.0, 0.0, 200.0, "1/s², how fast k adapts", False),
    "adaptive.lambda": Gain(0.25, 0.005, 100.0, "s; k rises while |s| > lambda k", False),
    "adaptive.layer": Gain(0.15, 0.005, 2.0, "rad/s or m/s, half the boundary layer", False),
    "adaptive.beta": Gain(0.001, 1e-6, 10.0, "the first and least k", False),
    "adaptive.k_max": Gain(0.6, 1e-6, 20.0, "rad/s², the cap on k for attitude", False),
    "position.k_max": Gain(0.05, 1e-6, 2.0, "m/s², the cap on k for position", False),
    "restraint.jerk": Gain(12.0, 0.1, 1000.0, "rad/s³, the mean |jerk| that is ringing", False),
    **{f"use.{part}": Gain(True, description=text) for part, text in PARTS.items()},
}
