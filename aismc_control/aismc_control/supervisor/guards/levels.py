"""How much evidence the guards need before they act.

The levels were set from how far healthy simulated flights get. docs/results.md says how often a
healthy flight reaches one.
"""

from typing import NamedTuple


class Levels(NamedTuple):
    likely: float  # above this, the sensor is under suspicion
    certain: float  # above this, the flight stops or the error is corrected


# Log-likelihood ratios: at 9, the readings are e⁹ times likelier from a lying sensor than from a
# healthy one.
FROZEN = Levels(8.0, 16.5)
HEAVE = Levels(10.5, 18.0)
FLAT_OR_MIRRORED = Levels(9.0, 22.0)
LATE = Levels(9.0, 15.0)
LATE_AND_OLD = Levels(5.0, 6.0)  # used just after arming, if the poses also arrive old
MIRROR_HINT = 1.5  # a hint is too weak alone, and counts only together with another

WRONG_WAY = Levels(5.5, 8.5)  # standard deviations
WRONG_WAY_HINT = 3.0
WRONG_RATE = Levels(0.15, 0.4)  # rad/s between the gyro and the compass
MISSING = Levels(0.5, 1.0)  # travel that the thrust did not make, as a share of its limit
CIRCLING = Levels(23.0, 32.0)  # see `Circling.measure`; the first level draws a warning

LEAST_JUMP = 0.035  # m
TILT_LIMIT = 0.08  # rad by which the tilt and the gyro may differ within a second
COMPASS_WARNING, COMPASS_LIMIT = 2.55, 3.3  # times `estimator.compass_drift`
IGNORE_HEADING, STOP_HEADING = 0.08, 0.35  # rad off both the compass and the gyro
HEADING_STEP = 0.028  # rad; a smaller step of the camera's heading draws no warning
NOISIER = 2.5  # times the stated noise, above which the measured noise is used
HARMLESS_NOISE = 0.006  # m; a pose with less noise draws no warning

# Once evidence reaches this share of a level, it goes to the judge and is measured more often.
EARLY = 0.75
