"""A fit's covariance, from how much the parts of its data disagree.

Unlike the usual covariance, this holds even if the model's form is wrong. Each unknown is in units
of its prior spread, so the prior's information matrix is the identity.
"""

import numpy as np
from scipy import special

from aismc_control.maths.vector import Array

_MOST_LEVERAGE = 0.95


def model_based(information: Array) -> Array:
    """The covariance if the model's form is right."""
    return np.asarray(np.linalg.inv(information + np.eye(len(information))), float)


def between_short_blocks(scores: Array, information: Array) -> Array:
    """The sandwich covariance, from the gradients of many short blocks, a row each."""
    bread = model_based(information)
    return bread @ (scores.T @ scores + np.eye(len(bread))) @ bread


def between_blocks(scores: Array, informations: Array) -> Array:
    """The covariance from a few long blocks or dives, each with its gradient and information.

    The fit is drawn towards each block, which hides some of their disagreement. Bell and
    McCaffrey's correction restores it. The result is widened so that 1.96 standard deviations give
    Student's 95% interval.
    """
    bread = model_based(informations.sum(axis=0))
    root = np.linalg.cholesky(bread)
    # At a bound, or where the prior pulls, the gradients do not sum to zero. That common part is
    # not disagreement, so it is removed.
    scores = scores - informations @ (bread @ scores.sum(axis=0))
    shifts = []
    for score, information in zip(scores, informations, strict=True):
        leverage, axes = np.linalg.eigh(root.T @ information @ root)
        gain = (1.0 - np.minimum(leverage, _MOST_LEVERAGE)) ** -0.5
        shifts.append(root @ axes @ (gain * (axes.T @ root.T @ score)))
    widening = special.stdtrit(len(scores) - 1, 0.975) / special.ndtri(0.975)
    return widening**2 * np.transpose(shifts) @ shifts + bread @ bread
