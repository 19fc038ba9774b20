"""A law of your own. From this folder: aismc sim --controller my_law:MyLaw"""

import numpy as np

from aismc_control import Law


class MyLaw(Law):
    """PD on position and on the rotation vector. Frames are north-east-down."""

    GAINS = {"kp": 25.0, "kd": 7.0, "move_kp": 4.0, "move_kd": 2.5}

    def wrench(self, estimate, reference, dt):
        g = self.gains
        move = g["move_kp"] * np.subtract(reference.position, estimate.position)
        move += g["move_kd"] * np.subtract(reference.velocity, estimate.velocity)
        turn = -g["kp"] * estimate.attitude_error(reference)
        turn += g["kd"] * np.subtract(reference.rates, estimate.rates)
        return self.model.M @ np.r_[estimate.rotation.T @ move, turn]  # N and N m, body axes
