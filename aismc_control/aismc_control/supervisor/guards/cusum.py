"""The sequential test. Each fault has a hypothesis, and the evidence for it is Page's CUSUM:

    g ← max(0, g + (r₀² − r₁²) / 2σ²)

r₀ is the innovation if the sensor is healthy, and r₁ is the innovation if it has that fault. So g
is the log-likelihood ratio since the likeliest onset. Where the fault's size is not known, g takes
the size that fits best, which makes it a generalised likelihood ratio.
"""

import math
from dataclasses import dataclass

from aismc_control.maths.jit import inlinable
from aismc_control.maths.vector import Array
from aismc_control.supervisor.guards.whitening import (
    PREDICTED,
    UNIT_STEP,
    Channel,
    whiten,
    zeros,
)

# How a fault shows in a residual. A test's `shape` says more.
QUIET = 0  # the reading is a constant plus white noise
GAIN = 1  # it follows its prediction through the matrix `shape`, in place of the identity
LAG = 2  # it follows the variant of its prediction in the column `shape[0]`
STEP = 3  # it has jumped
DRIFT = 4  # it leaves its prediction at `shape[0]` a second; a healthy one wanders `shape[1]`/√s
REPEAT = 5  # it repeats in every digit, where `shape[0]` repeats are allowed at first
NOISE = 6  # its white noise is well above `shape[0]`, and above what it states

SAME = 1e-12  # m or rad; a smaller change is none
_WARM = 8  # samples that a channel needs before they count as evidence
_UNSURE = 20.0  # samples; a variance that was learned from so few is doubled, to be safe
_MOST = 4.0  # evidence from one sample, for or against, so that no outlier decides
_MODEL_ERROR = 0.6  # share of the motion that the thrust predicts, by which it may be wrong
_GAIN_ERROR = 1.0  # by which a light vehicle's answer to thrust may exceed its channel's b
_STILLEST = 1.5  # evidence from one axis of one quiet sample, as a sound sensor may rest too
_FEW = 3.0  # samples over which a noise that has just changed is taken
_UPSET = 0.05  # share of the variance of a present upset, such as a tug, that counts as noise
_MARGIN = 0.2  # share of a signature that is held against it, so that no answer is no wrong answer
_ALLOWANCE = 1.5  # evidence a second that small errors of the model may give
_LONGEST_STEP = 1.2  # s after which a step that raised no alarm is forgotten
_EXPLAINED = 2.0  # times the usual variance, that may follow a step and still be noise
_SMOOTHING = 0.3  # s over which a drift is freed of white noise
_FASTEST_DRIFT = 0.4  # rad/s; anything faster is a step or a glitch
_SCALE_ERROR = 0.2  # √s: in a turn, sound sensors wander apart by this times its rate
_RUNS = 200.0  # runs of equal readings that are remembered
_USUAL_NOISE, _EXCESS_NOISE = 1.6, 3.2  # times the stated noise: healthy at worst, and faulty
_LOUDEST = 1.0  # evidence of noise from one sample, so that a jump is not taken for it


@dataclass
class Test:
    channel: float = 0.0
    kind: float = 0.0
    shape: Array = zeros(4)
    gate: float = 0.0  # evidence above which the diagnosis must look at it
    evidence: float = 0.0  # g
    since: float = 0.0  # s, the likeliest onset
    size: Array = zeros(3)  # the fault's likeliest size, on each axis
    count: float = 0.0  # samples since the onset
    sums: Array = zeros(3)  # of the signature times r₀ since then, on each axis
    weight: float = 0.0  # of the signature's square
    squares: float = 0.0  # of r₀²
    kept: Array = zeros(6)  # what its kind of test carries from one sample to the next


@inlinable
def weigh(test: Test, channel: Channel, dt: float) -> None:
    """Takes in the channel's last sample."""
    if test.kind == REPEAT:
        _repeat(test, channel)
        return
    if test.evidence <= 0.0 or channel.count <= _WARM:
        _restart(test, channel)
    if test.kind == STEP:
        _step(test, channel, dt)
    elif test.kind == DRIFT:
        _drift(test, channel, dt)
    else:
        if test.kind == QUIET:
            ratio = _quiet(test, channel)
        else:
            ratio = _noise(test, channel, dt) if test.kind == NOISE else _misled(test, channel)
        test.evidence = max(test.evidence + min(max(ratio, -_MOST), _MOST), 0.0)
    test.evidence *= channel.count > _WARM


@inlinable
def _restart(test: Test, channel: Channel) -> None:
    test.evidence = test.weight = test.squares = test.count = 0.0
    test.sums[0] = test.sums[1] = test.sums[2] = 0.0
    test.since = channel.stamp


@inlinable
def _least_variance(channel: Channel) -> float:
    """A coarse sensor hides what is smaller than its step."""
    return channel.floor * channel.floor + channel.resolution * channel.resolution / 2


@inlinable
def _quiet(test: Test, channel: Channel) -> float:
    """r₁ is the reading less its mean since the onset, which `size` holds.

    σ² is that of the last few samples under the better hypothesis. So what counts is which of the
    two predicts better, whatever the size of the noise.
    """
    faulty, doubt, variances = 0.0, 0.0, test.kept
    for axis in range(int(channel.axes)):
        if test.count == 0:
            test.size[axis] = channel.last[axis]
        r1 = channel.given[axis] - test.size[axis]
        test.size[axis] += r1 / (test.count + 2)
        faulty += r1 * r1 / channel.axes
        doubt += (_MODEL_ERROR * channel.gain * channel.white[PREDICTED + axis]) ** 2 / channel.axes
    test.count += 1
    variances[1] += (faulty - variances[1]) / _FEW
    variance = min(variances[0], variances[1]) + _least_variance(channel)
    variances[0] += (channel.square - variances[0]) / _FEW
    if variances[1] > test.shape[0] ** 2:
        return -_MOST
    return channel.axes * min((channel.square - faulty) / (2 * (variance + doubt)), _STILLEST)


@inlinable
def _misled(test: Test, channel: Channel) -> float:
    """GAIN and LAG: r₁ = r₀ − s, where the signature s is what the fault adds to the prediction."""
    white, fit, is_gain = channel.white, 0.0, test.kind == GAIN
    for axis in range(int(channel.axes)):
        if is_gain:
            shown = test.shape[2 * axis] * white[PREDICTED]
            shown += test.shape[2 * axis + 1] * white[PREDICTED + 1]
        else:
            shown = white[int(test.shape[0])]
        s = channel.gain * (shown - white[PREDICTED + axis])
        fit += s * (white[axis] - s * (1 + _MARGIN * is_gain) / 2)
        test.sums[0], test.weight = test.sums[0] + s * white[axis], test.weight + s * s
    test.size[0] = test.sums[0] / (test.weight + SAME * SAME)
    variance = channel.variance + _UPSET * max(channel.recent - channel.variance, 0.0)
    if channel.gain == 1.0:  # against the thrust, the model's own errors are the larger
        variance = variance * (1 + _UNSURE / channel.count) + channel.timing
    return fit / (variance + _least_variance(channel)) - _ALLOWANCE * channel.spacing * is_gain


@inlinable
def _step(test: Test, channel: Channel, dt: float) -> None:
    """The test of Willsky and Jones, on the likeliest onset alone.

    σ² is the variance before it, plus what neither the step nor that noise explains after it. So
    a glitch or a tug gives little evidence.
    """
    # `kept` holds σ² before the step, and the most evidence that the step has had.
    gap, squares = max(dt / channel.spacing, 1.0), channel.axes * channel.square
    before = max(channel.variance * (1 + _UNSURE / channel.count), channel.recent) * gap * gap
    before += channel.floor**2 + channel.timing + (channel.surge * dt * dt) ** 2
    if channel.gain < 1.0:  # the thrust predicts it, and a hard push may pass for a step
        for axis in range(int(channel.axes)):
            before += (_GAIN_ERROR * channel.white[PREDICTED + axis]) ** 2 / channel.axes
    peak = test.kept[1] = max(test.kept[1], test.evidence) * (test.count > 0)
    if squares / (2 * before) > peak or channel.stamp - test.since > _LONGEST_STEP:
        _restart(test, channel)
        test.kept[0], test.kept[1], channel.change[UNIT_STEP] = before, 0.0, 1.0
        channel.level[UNIT_STEP] = channel.rate[UNIT_STEP] = 0.0
    whiten(channel, UNIT_STEP, UNIT_STEP, 1, dt, math.exp(-dt / channel.tau))
    s, explained = channel.white[UNIT_STEP], 0.0
    test.weight, test.squares = test.weight + s * s, test.squares + squares
    test.count += channel.axes
    for axis in range(int(channel.axes)):
        test.sums[axis] += s * channel.white[axis]
        test.size[axis] = test.sums[axis] / test.weight
        explained += test.size[axis] * test.sums[axis]
    unexplained = max(test.squares - explained - _EXPLAINED * test.count * test.kept[0], 0.0)
    test.evidence = explained / (2 * (test.kept[0] + unexplained / _FEW))


@inlinable
def _drift(test: Test, channel: Channel, dt: float) -> None:
    """g = μ |S| − μ² T / 2, where S and T sum the drift and the time, each over its variance."""
    mu, length, fastest = test.shape[0], 0.0, 0.0
    wander = test.shape[1] ** 2 + channel.variance
    for axis in range(int(channel.axes)):
        wander += (_SCALE_ERROR * channel.rate[PREDICTED + axis]) ** 2
    test.weight += dt / wander
    for axis in range(int(channel.axes)):
        lead = test.kept[axis] + channel.change[axis]  # what the smoothing has yet to pass on
        rate = lead / (_SMOOTHING + dt)
        fastest = max(fastest, abs(rate))
        test.kept[axis] = lead - rate * dt if fastest < _FASTEST_DRIFT else 0.0
        test.sums[axis] += rate * dt / wander
        test.size[axis] = test.sums[axis] / test.weight
        length += test.sums[axis] ** 2
    evidence = mu * math.sqrt(length) - mu * mu * test.weight / 2
    test.evidence = max(evidence, 0.0) if fastest < _FASTEST_DRIFT else 0.0


@inlinable
def _repeat(test: Test, channel: Channel) -> None:
    """g = −n log p for n repeats. p follows from the lengths of this sensor's earlier runs.

    Their mean is weighted by length, as a coarse sensor has a few long ones. `size` is −log p.
    """
    moved = 0.0
    for axis in range(int(channel.axes)):
        moved += abs(channel.given[axis] - channel.last[axis])
    test.count += 1
    if channel.count == 1:  # a sensor may repeat from its first sample on
        test.since = channel.stamp
    if moved > SAME:
        test.squares += test.count * test.count - test.squares / _RUNS
        test.weight += test.count - test.weight / _RUNS
        test.count, test.since = 0.0, channel.stamp
    usual = (test.squares + test.shape[0] ** 2) / (test.weight + test.shape[0])
    test.size[0] = min(math.log((usual + 1) / (usual - 1)), _MOST)
    test.evidence = test.count * test.size[0]


@inlinable
def _noise(test: Test, channel: Channel, dt: float) -> float:
    """The second difference of white noise has six times its variance, and little of the motion."""
    square = 0.0
    for axis in range(int(channel.axes)):
        square += (channel.change[axis] - test.kept[axis]) ** 2 / (6 * channel.axes)
        test.kept[axis] = channel.change[axis]
    stated = max(test.shape[0] * test.shape[0], channel.stated)
    motion = channel.timing / 6 + (channel.surge * dt * dt) ** 2
    healthy, faulty = _USUAL_NOISE**2 * stated + motion, _EXCESS_NOISE**2 * stated + motion
    test.squares, test.count = test.squares + square, test.count + 1
    test.size[0] = math.sqrt(test.squares / test.count)
    return min((square / healthy - square / faulty - math.log(faulty / healthy)) / 2, _LOUDEST)
