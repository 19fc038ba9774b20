"""A steady tone on the gyro's rates. It stands for a propeller's vibration, folded by sampling."""

import math
from unittest import mock

from aismc_control.samples import AttitudeSample
from aismc_sim.world.world import World


def shaken_gyro(size, hertz, world=World):
    """A context in which every flight in process has a tone of this amplitude, rad/s."""

    def felt(sample):
        if type(sample) is not AttitudeSample:
            return sample
        phase = 2 * math.pi * hertz * sample.stamp
        rates = (rate + size * math.sin(phase + axis) for axis, rate in enumerate(sample.rates))
        return sample._replace(rates=tuple(rates))

    class Shaken(world):
        def advance(self, until):
            return [felt(sample) for sample in super().advance(until)]

    return mock.patch("aismc_sim.loop.World", Shaken)
