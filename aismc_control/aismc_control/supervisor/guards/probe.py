"""The probe: a small known push, whose response shows whether a suspected sensor is sound.

Half a cosine of force moves the vehicle a few centimetres towards the middle of the water and
brakes it there. The law flies on meanwhile, and brings it back. If the pose may be mirrored or
turned, the middle is taken where it would then be.
"""

import math

from aismc_control.estimator.estimator import Estimate
from aismc_control.maths.rotation import unrotate
from aismc_control.maths.vector import ZERO, Floats, Vector, scale, subtract, times
from aismc_control.supervisor.guards.faults import Fault
from aismc_control.supervisor.guards.residuals import COURSE

_PUSH, _PERIOD = 0.7, 1.4  # s for which a push lasts, and from one to the next
_MOST_PUSHES = 3
_GROWTH = 1.5  # each further push is this much stronger
_SOONEST = 0.6  # s before which the thrusters cannot have drawn a response
_MOST_CUT = 0.6  # share of a push that may be cut at the thrust limit
_ACCELERATION, _TURNING = 0.5, 1.6  # m/s² and rad/s², by the vehicle file
_DIAGONAL = math.sqrt(0.5)
_DOWN = 0.0, 0.0, 1.0


class Probe:
    def __init__(
        self, fault: Fault, question: str, estimate: Estimate, middle: Vector, mass: Floats
    ) -> None:
        """`question` says what is odd. `mass` is the diagonal of M."""
        self.fault, self.question = fault, question
        self._since, self._mass, self._pushes = estimate.time, mass, 0
        self._ticks = self._cut = 0  # of pushing, and those of them at the thrust limit
        x, y, z = (math.copysign(1.0, part) for part in subtract(middle, estimate.position))
        # Unit vectors in the tank's frame. A turn about the vertical moves the hull least.
        self._way, self._turn = ZERO, _DOWN
        if fault.sensor == "depth":
            self._way, self._turn = scale(_DOWN, z), ZERO
        elif fault.sensor == "pose":
            self._way = x * _DIAGONAL, y * _DIAGONAL, 0.0
            if fault.pattern.channel == COURSE:
                ways = [self._way, (x, 0.0, 0.0), (0.0, y, 0.0)]
                undone = [_undone(way, fault.pattern.shape) for way in ways]
                # A mirror spares one line, so the way is taken on which it errs most.
                self._way = max(zip(undone, ways, strict=True), key=lambda ab: math.dist(*ab))[0]

    @property
    def is_spent(self) -> bool:
        return self._pushes >= _MOST_PUSHES

    def may_have_responded(self, now: float) -> bool:
        """False until a push has had time to act, and if the thrusters had no strength for it."""
        return now - self._since > _SOONEST and self._cut < _MOST_CUT * self._ticks

    def note_thrust(self, now: float, saturated: bool) -> None:
        """The allocation serves a moment first, so only a force is cut."""
        if (now - self._since) % _PERIOD < _PUSH:
            self._ticks += 1
            self._cut += saturated and any(self._way)

    def ends_a_push(self, now: float) -> bool:
        """True once for each push, on the tick at which it is over."""
        before, self._pushes = self._pushes, int((now - self._since) / _PERIOD)
        return self._pushes > before

    def wrench(self, estimate: Estimate) -> tuple[float, ...]:
        """N and N m in body axes, to add to the law's."""
        q, t = estimate.quaternion, (estimate.time - self._since) % _PERIOD
        share = _GROWTH**self._pushes * math.cos(math.pi * t / _PUSH) if t < _PUSH else 0.0
        # The depth is the coarser sensor, so its push is sized for the heaviest axis at any tilt.
        mass = (max(self._mass[:3]),) * 3 if self.fault.sensor == "depth" else self._mass[:3]
        force = times(mass, scale(unrotate(q, self._way), share * _ACCELERATION))
        moment = times(self._mass[3:], scale(unrotate(q, self._turn), share * _TURNING))
        return *force, *moment


def _undone(way: Vector, matrix: Floats) -> Vector:
    """The true move that a camera with this fault shows as `way`. The matrix is orthogonal."""
    (a, b, c, d), (x, y, _) = matrix, way
    return a * x + c * y, b * x + d * y, 0.0
