"""A slack tether: a soft spring towards its anchor, and its drag in the water.

Both act at the attachment, which is at p_a and moves at v_a through water that moves at u:

    f = k (anchor − p_a) + c |u − v_a| (u − v_a)
"""

from dataclasses import dataclass

from aismc_control.maths.jit import inlinable
from aismc_control.maths.rotation import quaternion_at, to_body, to_world
from aismc_control.maths.state import packed
from aismc_control.maths.vector import Array, Floats, Vec, cross, norm, vec
from aismc_sim.plants.base import POSITION, QUATERNION, RATES, VELOCITY
from aismc_sim.tanks.spec import Tether


@dataclass
class SlackTether:
    stiffness: float  # k, N/m
    drag: float  # c, N s²/m²
    anchor: Floats  # m, in the tank's frame
    attachment: Floats  # m, in body axes

    @staticmethod
    def of(spec: Tether) -> "SlackTether":
        return packed(SlackTether(spec.stiffness, spec.drag, spec.anchor, spec.attachment))


@inlinable
def slack_pull(tether: SlackTether, state: Array, u: Vec) -> tuple[Vec, Vec]:
    """The force, N, and the moment, N m, in body axes."""
    q, r = quaternion_at(state, QUATERNION), vec(tether.attachment)
    p_a = vec(state, POSITION) + to_world(q, r)
    passing = u - to_world(q, vec(state, VELOCITY) + cross(vec(state, RATES), r))
    f = tether.stiffness * (vec(tether.anchor) - p_a) + tether.drag * norm(passing) * passing
    force = to_body(q, f)
    return force, vec(cross(r, force))
