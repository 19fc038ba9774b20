"""Real sensors and parts, each against what it should measure, and the tanks that have them."""

import math

import numpy as np
import pytest
from scipy.signal import welch
from world_rig import CALM, FRICTIONLESS, KICK, of_kind, truths

from aismc_control.errors import InputError
from aismc_control.files.flat import flatten, unflatten
from aismc_control.files.spec import changed, validate
from aismc_control.maths.rotation import rotate, to_euler
from aismc_control.samples import AttitudeSample, CameraSample, DepthSample
from aismc_sim.ardusub.settings import ArduSubSettings
from aismc_sim.ardusub.vehicle import SimulatedArduSub
from aismc_sim.camera.conditions import Conditions
from aismc_sim.camera.optics import Optics
from aismc_sim.tanks.spec import Tank, load_tank
from aismc_sim.world.world import World

KINDS = AttitudeSample, DepthSample, CameraSample
PROMPT = {"lag": 0, "command_delay": 0}
# Its thrusters have no leverage, so its gyro shows nothing but its errors.
STEADY = changed(
    CALM, vehicle={"buoyancy_centre": (0, 0, 0), "added_mass": [0] * 6}, thrusters=PROMPT
)
STEADY = changed(STEADY, thrusters={"positions": [[0, 0, 0]] * 8}, imu={"rate_noise": 0})
IDLE = np.array([1, 1, 1, 1, 1, -1, 1, -1])  # these forces cancel


def gyro(thrusts, rate, seconds):
    world = World(changed(STEADY, imu={"vibration": 0.01, "rate": rate}), 0)
    world.command(thrusts)
    return np.array([s.rates for s in of_kind(AttitudeSample, world.advance(seconds))[1:]])


def peaks(values, rate, count):
    hertz, power = welch(values, rate, nperseg=len(values), axis=0)
    power = power.sum(axis=1)
    tops = [i for i in range(1, len(power) - 1) if power[i - 1] < power[i] > power[i + 1]]
    return sorted(hertz[sorted(tops, key=power.__getitem__)[-count:]])


def test_vibration_has_its_size_at_3_newtons_and_grows_with_thrust():
    unequal = IDLE * np.linspace(0.9, 1.1, 8)  # so that no two tones are locked together
    for thrust in (0, 3, 9):
        spread = gyro(thrust * unequal, 20, 40).std(axis=0)
        assert spread == pytest.approx([0.01 * thrust / 3] * 3, rel=0.12)


def test_vibration_is_the_shafts_and_the_blades_tones_and_aliases():
    shaft = math.sqrt(3 / 3.8e-4) / (2 * math.pi)
    assert peaks(gyro(3 * IDLE, 200, 5), 200, 2) == pytest.approx([shaft, 3 * shaft], abs=0.2)
    assert peaks(gyro(3 * IDLE, 20, 10), 20, 2) == pytest.approx(
        [3 * shaft - 40, 20 - shaft], abs=0.1
    )


def test_the_depth_is_rounded_to_its_steps():
    smooth, stepped = (
        np.array([s.depth for s in of_kind(DepthSample, World(tank, 0).advance(5))])
        for tank in (CALM, changed(CALM, depth={"step": 0.002}))
    )
    assert stepped == pytest.approx(0.002 * np.round(smooth / 0.002), abs=1e-9)


def test_ripple_and_coloured_heading_noise_have_their_sizes_and_times():
    camera = {"ripple": 0.003, "heading_noise_time": 0.3, "position_noise": 0, "dropout": 0}
    poses = of_kind(CameraSample, World(changed(CALM, camera=camera), 0).advance(300))
    places = np.array([pose.position[:2] for pose in poses])
    assert places.std(axis=0) == pytest.approx([0.003] * 2, rel=0.15)
    hertz, power = welch(places, 30, nperseg=300, axis=0)
    assert hertz[power.argmax(axis=0)] == pytest.approx([0.9] * 2)
    heading = np.array([to_euler(pose.quaternion)[2] for pose in poses])
    assert heading.std() == pytest.approx(0.01, rel=0.1)
    assert np.corrcoef(heading[9:], heading[:-9])[0, 1] == pytest.approx(1 / math.e, abs=0.06)


@pytest.mark.parametrize(
    ("keys", "touched"),
    [
        ({"imu": {"vibration": 0.01}}, AttitudeSample),
        ({"depth": {"step": 0.001}}, DepthSample),
        ({"camera": {"ripple": 0.003}}, CameraSample),
        ({"camera": {"heading_noise_time": 0.3}}, CameraSample),
    ],
)
def test_a_sensors_flaw_changes_nothing_else(keys, touched):
    plain, flawed = World(Tank(), 1), World(changed(Tank(), **keys), 1)
    for world in (plain, flawed):
        world.command(KICK)
    a, b = plain.advance(1), flawed.advance(1)
    assert plain.truth() == flawed.truth()
    assert [kind for kind in KINDS if of_kind(kind, a) != of_kind(kind, b)] == [touched]


def test_jitter_delays_samples_and_commands_but_leaves_their_stamps_and_order():
    link = {"latency": 0.008, "jitter": 0.015}
    world = World(changed(STEADY, link=link), 0)
    samples, late, waits = [], [], []
    for count in range(100):
        now = world.next_attitude
        samples += world.advance(now)
        late.append(now - count / 20 - 0.02 - 0.008)
        world.command((1 + count) / 10 * IDLE)
        world.advance(now + 0.03)  # before the next attitude, however early it is
        waits.append([world.truth(now + span).thrust[0] for span in (0.0, 0.0155, 0.03)])
    assert 0 <= min(late) < 0.001 and 0.014 < max(late) <= 0.015 + 1e-9
    arrived = np.mean(np.diff(waits[5:], axis=1) / 0.1, axis=0)
    assert 0.4 < arrived[0] < 0.8 and 0.2 < arrived[1] < 0.6
    steady = World(changed(STEADY, link={"latency": 0.008}), 0).advance(5)
    stamps = [[s.stamp for s in of_kind(AttitudeSample, some)] for some in (samples, steady)]
    assert stamps[0] == stamps[1]


def test_an_extra_command_does_not_change_the_jitter_of_the_next():
    """On ROS the controller also answers the clock at time zero."""
    worlds = [World(load_tank("harsh"), 0) for _ in range(2)]
    worlds[0].command([0] * 8)
    for world in worlds:
        world.advance(0.1)
        world.command(KICK)
        world.advance(0.4)
    assert worlds[0].truth().thrust == pytest.approx(worlds[1].truth().thrust, abs=1e-9)


def test_in_a_rehearsal_the_network_carries_the_links_delays_and_the_world_does_not():
    vehicle = SimulatedArduSub(ArduSubSettings(tank=load_tank("harsh"), port=0))
    try:
        vehicle.step(0.03)
        assert (vehicle.network.latency, vehicle.network.jitter) == (0.008, 0.015)
        assert vehicle.world.next_attitude == pytest.approx(0.07)
    finally:
        vehicle.close()


def test_hull_and_propellers_together_keep_their_angular_momentum():
    bare = {"buoyancy_centre": (0, 0, 0), "added_mass": [0] * 6}
    tank = changed(FRICTIONLESS, vehicle=bare, propellers={"inertia": 1e-3})
    world = World(changed(tank, thrusters={"positions": [[0, 0, 0]] * 8}), 0)
    for thrusts in ([5, 0, 0, 0, 0, 0, 0, 0], [5, 0, 0, 0, 0, 9, 0, 0], [0, 0, -7, 0, 0, 9, 0, 0]):
        world.command(thrusts)
        world.advance(world.time + 1)
        truth = world.truth()
        speeds = np.sign(truth.thrust) * np.sqrt(np.abs(truth.thrust) / 3.8e-4)
        spins = 1e-3 * (speeds * [1, 1, -1, -1, -1, 1, 1, -1]) @ tank.thrusters.directions
        total = rotate(truth.quaternion, np.multiply(tank.vehicle.inertia, truth.rates) + spins)
        assert np.linalg.norm(spins) > 0.1 and total == pytest.approx((0, 0, 0), abs=1e-3)


def test_one_propellers_reaction_turns_the_hull_and_paired_ones_cancel():
    tank = changed(STEADY, propellers={"torque_arm": 0.02})

    def rates(thrusts):
        world = World(tank, 0)
        world.command(thrusts)
        world.advance(0.02)
        return world.truth().rates

    yaw = -0.02 * 4 * 0.02 / 0.37
    assert rates([0, 0, 0, 0, 0, 4, 0, 0]) == pytest.approx((0, 0, yaw), rel=1e-3)
    for axis in range(3):
        assert rates(4 * np.sign(tank.thrusters.matrix()[axis])) == pytest.approx((0, 0, 0))


def test_a_slack_tether_stretches_until_it_bears_the_drag_of_the_current():
    tether = {"anchor": (0, 0, 50), "attachment": (-0.23, 0, 0), "stiffness": 10, "drag": 20}
    world = World(changed(CALM, tether=tether, water={"current": (0.1, 0, 0)}), 0)
    world.advance(60)
    stretch = (16.4 * 0.1 + (169 + 20) * 0.1**2) / 10
    assert world.truth().position == pytest.approx((0.23 + stretch, 0, 50), abs=1e-4)


def test_von_karman_turbulence_has_its_strength_its_slope_and_its_cutoff():
    keys = {"spectrum": "von_karman", "force": 1.5, "moment": 0.1, "correlation_time": 0.5}
    world = World(changed(CALM, turbulence=keys), 0)
    wrench = np.array([truth.turbulence for truth in truths(world, 300, 0.04)])
    unit = wrench / ([1.5] * 3 + [0.1] * 3)
    assert unit.std(axis=0) == pytest.approx([1] * 6, rel=0.12)
    hertz, power = welch(unit, 25, nperseg=500, axis=0, detrend=False)
    ratio = power.mean(axis=1) / (4 * 0.5 * (1 + 70.8 * (0.5 * hertz) ** 2) ** (-5 / 6))
    bands = [ratio[(low < hertz) & (hertz < high)].mean() for low, high in ((0, 0.3), (1.5, 2.2))]
    assert 1.0 < bands[0] < 1.3 and bands[1] == pytest.approx(bands[0], rel=0.12)
    assert ratio[hertz > 6].max() < 0.01


def test_the_wake_dies_away_after_the_thrust_in_the_same_eddies():
    def wake(time):
        world = World(changed(STEADY, turbulence={"wake_force": 0.2, "wake_time": time}), 0)
        world.command(3 * IDLE)
        world.advance(1.0)
        world.command(3 * IDLE * (time == 0))
        return np.array([truth.turbulence[0] for truth in truths(world, 2, 1.0)])

    assert wake(2.0) / wake(0.0) == pytest.approx(np.exp([-0.5, -1.0]), rel=0.01)


def test_a_seed_gives_the_same_water_whatever_is_commanded():
    tank = changed(load_tank("harsh"), turbulence={"wake_force": 0, "wake_moment": 0})
    idle, busy = World(tank, 5), World(tank, 5)
    while busy.next_attitude < 11:
        busy.advance(busy.next_attitude)
        busy.command(np.sin(busy.time * np.arange(8)))
    for world in (idle, busy):
        world.advance(11)
    assert idle.truth().turbulence == busy.truth().turbulence


def test_eddies_too_slow_for_the_filter_are_refused():
    with pytest.raises(InputError, match="at most 30 s"):
        changed(load_tank("pool"), turbulence={"correlation_time": 500})


def test_the_new_tanks_are_their_parents_with_changes_and_travel_as_parameters():
    measured, harsh, still, pool = map(load_tank, ("measured", "harsh", "still", "pool"))
    assert still == changed(harsh, turbulence={"force": 0, "moment": 0}, water={"waves": []})
    for tank in (harsh, pool):
        assert (tank.vehicle, tank.thrusters) == (measured.vehicle, measured.thrusters)
        assert validate(Tank, unflatten(Tank, flatten(tank)), "") == tank


def test_the_rendered_camera_sees_the_whole_pool():
    pool = load_tank("pool")
    optics = Optics(pool.camera, Conditions())
    corners = [(x, y, z) for x in (-1.5, 1.5) for y in (-1, 1) for z in (-0.3, 1.5)]
    pixels = optics.pixels(np.array(corners).T).T
    assert (pixels > 0).all() and (pixels < optics.size).all()
