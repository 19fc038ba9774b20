"""A law of your own. From this folder: aismc sim --controller my_law:MyLaw"""

import numpy as np

from aismc_control.laws.base import Law
from aismc_control.laws.gains import Gain
from aismc_control.maths.rotation import difference, unrotate


class MyLaw(Law):
    """PD on position and on the rotation vector. Frames are north-east-down."""

    GAINS = {"kp": Gain(25.0), "kd": Gain(7.0), "move_kp": Gain(4.0), "move_kd": Gain(2.5)}

    def wrench(self, estimate, reference, dt):
        g, q = self.gains, estimate.quaternion
        move = g["move_kp"] * np.subtract(reference.position, estimate.position)
        move += g["move_kd"] * np.subtract(reference.velocity, estimate.velocity)
        turn = g["kp"] * np.array(difference(reference.quaternion, q))
        turn += g["kd"] * np.subtract(reference.rates, estimate.rates)
        return self.vehicle.total_mass() * np.r_[unrotate(q, move), turn]  # N and N m, body axes
