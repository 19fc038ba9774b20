"""The excite task and the fit, against simulated tanks that the fit is not told about."""

import math

import numpy as np
import pytest
from scipy import signal, stats

from aismc_control.errors import InputError
from aismc_control.files.spec import changed
from aismc_control.maths.rotation import IDENTITY
from aismc_control.model.vehicle import Vehicle, thruster_matrix
from aismc_control.pipeline.settings import FlightSettings
from aismc_control.samples import UNSEEN
from aismc_control.tasks.library import load_task
from aismc_sim.identification.adoption import tank_of, vehicle_of
from aismc_sim.identification.covariance import between_blocks
from aismc_sim.identification.findings import Verdict
from aismc_sim.identification.identify import identify
from aismc_sim.identification.known import record_flight, true_values, unknown_tank
from aismc_sim.identification.measurements import ROLL_RATE
from aismc_sim.identification.quantities import HEIGHT, RIGHTING, TIMING
from aismc_sim.identification.runs import measurements_of
from aismc_sim.identification.thrust import wrenches
from aismc_sim.loop import fly
from aismc_sim.tanks.spec import Tank, load_tank

NOMINAL, EXCITE = Vehicle(), FlightSettings(task=load_task("excite"))
SLOW = changed(
    Tank(),
    vehicle={
        "linear_damping": (8.0, 4.0, 20.0, 0.1, 0.4, 0.1),
        "quadratic_damping": (100.0, 150.0, 130.0, 0.8, 0.3, 1.0),
        "buoyancy_centre": (0.0, 0.0, -0.035),
    },
    thrusters={"command_delay": 0.1},
    turbulence={"force": 1.1, "moment": 0.07, "correlation_time": 0.6},
)


def measured(recording, **given):
    return measurements_of(recording, NOMINAL, SLOW.tank.workspace(), **given)


def identified(recording, **given):
    return identify(measured(recording, **given), NOMINAL)


def first(recording, seconds):
    return type(recording)(*([one for one in topic if one.stamp < seconds] for topic in recording))


def deviations(found, tank):
    """Each figure's error, in the standard deviations that its own interval claims."""
    truth = true_values(tank)
    figures = [(one, one.quantity.of(truth)) for one in found.findings if one.topic != "gains"]
    return np.array(
        [
            1.96
            * (true - one.value)
            / (abs((one.high if true > one.value else one.low) - one.value) + 1e-12)
            for one, true in figures
        ]
    )


@pytest.fixture(scope="module")
def recording():
    return record_flight(EXCITE, SLOW, 1)


@pytest.fixture(scope="module")
def found(recording):
    return identified(recording)


@pytest.mark.parametrize("centre", [0.005, 0.06])
@pytest.mark.parametrize("added", [0.3, 1.5])
def test_excite_completes_at_the_corners_of_its_range(centre, added):
    body = {
        "added_mass": [added * value for value in NOMINAL.added_mass],
        "linear_damping": [0.3 * value for value in NOMINAL.linear_damping],
        "quadratic_damping": [0.3 * value for value in NOMINAL.quadratic_damping],
        "buoyancy_centre": (0, 0, -centre),
        "volume": 0.0135 + math.copysign(0.0003, added - 1),
    }
    others = {"tether": {"force": (0.6, 0.8, 0)}, "thrusters": {"command_delay": 0.15}}
    trace, _, summary = fly(EXCITE, changed(Tank(), vehicle=body, **others), round(centre * 1e3))
    assert (summary["end_reason"], summary["wall_contacts"]) == ("completed", 0)
    assert trace.time[-1] < 120


def test_the_thrust_model_is_scipys_first_order_lag(recording):
    data, grid = measured(recording), np.arange(0.0, 3.0, 0.025)
    values = {"delay": [0.063], "lag": [0.08], "dead_band": [-1.0], "gain": np.ones(8)}
    fine = np.arange(-1.5, 3.0, 0.0005)
    sent = data.forces[np.searchsorted(data.command_time + 0.063, fine + 1e-9) - 1]
    _, heave, _ = signal.lsim(([1], [0.08, 1]), sent @ thruster_matrix()[2], fine + 1.5)
    expected = heave[3000:].reshape(-1, 50).mean(axis=1)[:-1]
    assert wrenches(values, data, grid)[0][:, 2] == pytest.approx(expected, abs=0.01)


def test_it_finds_the_slow_link_and_the_righting_moment(found):
    assert found.finding(TIMING).value == pytest.approx(0.18, abs=0.02)
    assert found.finding(RIGHTING).value == pytest.approx(0.0134 * 9810 * 0.035, rel=0.15)
    assert found.finding(RIGHTING).verdict == found.finding(TIMING).verdict == Verdict.DETERMINED
    assert found.finding(HEIGHT).value == pytest.approx(0.085, abs=0.01)
    assert found.warnings == []
    tank = tank_of(found, SLOW.tank.workspace(), {})
    assert tank.vehicle.total_mass() == pytest.approx(SLOW.vehicle.total_mass(), rel=0.15)
    assert tank.turbulence.moment == pytest.approx(0.07, rel=0.2)
    assert tank.turbulence.correlation_time == pytest.approx(0.6, rel=0.3)
    assert tank.tank.heading == pytest.approx(2.1, abs=0.08)


def test_the_vehicle_file_lets_aismc_plus_hold_where_aismc_oscillates(found):
    tank = changed(SLOW, turbulence=Tank().turbulence.model_dump())
    hold = {"task": load_task("hold"), "vehicle": vehicle_of(found)}
    plus = fly(FlightSettings(controller="aismc_plus", **hold), tank, 2).summary
    assert plus["end_reason"] == "completed" and plus["rmse"]["total"] < 0.01
    published = fly(FlightSettings(controller="aismc", task=hold["task"]), tank, 2).summary
    assert published["end_reason"] != "completed" or published["rmse"]["total"] > 0.03


def test_forecasts_beat_the_starting_model_and_err_as_much_as_expected(found):
    for channel in range(ROLL_RATE, ROLL_RATE + 3):
        forecast = found.forecasts[channel]
        assert forecast.time.min() >= found.fitted_until
        assert forecast.error < 0.6 * found.start_forecasts[channel].error
        assert forecast.error == pytest.approx(forecast.expected_error, rel=0.4)


def test_the_intervals_are_neither_too_narrow_nor_too_wide(found):
    tank = unknown_tank(1)
    other = identified(record_flight(EXCITE, tank, 1))
    errors = np.concatenate([deviations(found, SLOW), deviations(other, tank)])
    assert np.mean(np.abs(errors) < 1.96) > 0.85
    assert 0.5 < np.sqrt(np.mean(errors**2)) < 1.4


def test_the_data_held_out_are_not_fitted_and_a_change_in_them_is_noticed(recording):
    short = first(recording, 30)
    weak = [
        c._replace(forces=tuple(4 * f for f in c.forces)) if c.stamp > 25 else c
        for c in short.thrust
    ]
    honest, spoilt = identified(short), identified(short._replace(thrust=weak))
    assert vehicle_of(honest) == vehicle_of(spoilt)
    assert honest.warnings == [] and "On the data held out" in spoilt.warnings[0]


def test_a_quiet_hold_leaves_the_righting_moment_as_it_was():
    hold = FlightSettings(controller="aismc_plus", task=load_task("hold"))
    found = identified(first(record_flight(hold, Tank(), 0), 35))
    assert found.finding(RIGHTING).verdict == Verdict.OPEN
    assert found.finding("roll quadratic damping").verdict != Verdict.DETERMINED
    assert vehicle_of(found).buoyancy_centre[2] == NOMINAL.buoyancy_centre[2]
    assert 'The fit is no better than "nothing changes"' in found.warnings[-1]
    assert np.mean(np.abs(deviations(found, Tank())) < 1.96) > 0.8


def test_wild_lost_and_repeated_samples_do_not_steer_the_fit(recording):
    short, random = first(recording, 50), np.random.default_rng(0)

    def spoilt(topic, **wild):
        kept = [one for one in topic if random.random() > 0.05]
        return [one._replace(**wild) if random.random() < 0.01 else one for one in kept] + kept[:9]

    found = identified(
        short._replace(
            attitude=spoilt(spoilt(short.attitude, rates=(1, -1, 1)), quaternion=(math.nan,) * 4),
            depth=spoilt(short.depth, depth=-10.0),
            camera=spoilt(short.camera, position=(0.4, -0.4, 0.0)),
        )
    )
    assert found.data.duration > 48
    assert found.finding(TIMING).value == pytest.approx(0.18, abs=0.01)
    assert found.values["mass"][[0, 2, 3, 4]] == pytest.approx([21.1, 35.9, 0.487, 0.392], rel=0.15)


def rippled(recording, memory, size):
    """With an error in the camera's x and y that lasts from frame to frame."""
    white = np.random.default_rng(0).normal(0, size, (len(recording.camera), 3))
    errors = signal.lfilter([math.sqrt(1 - memory**2)], [1, -memory], white, axis=0)
    moved = zip(recording.camera, errors, strict=True)
    return recording._replace(camera=[s._replace(position=tuple(s.position + e)) for s, e in moved])


def test_ripples_are_not_taken_for_turbulence(recording):
    found = identified(rippled(first(recording, 60), 0.5, 0.003))
    assert found.values["calm"][0] == pytest.approx(1.1, rel=0.3)
    assert tank_of(found, None, {}).camera.rate == 30


def test_errors_that_follow_a_pattern_are_owned_up_to(recording):
    short = first(recording, 30)
    hum = [
        s._replace(rates=(s.rates[0] + 0.02 * math.sin(40 * s.stamp), *s.rates[1:]))
        for s in short.attitude
    ]
    assert "errors in roll" in identified(short._replace(attitude=hum)).warnings[0]


def test_without_a_camera_surge_and_sway_are_not_claimed(recording):
    found = identified(first(recording, 40)._replace(camera=[]))
    assert "no camera pose" in found.warnings[0]
    assert (
        found.finding("sway mass").verdict == found.finding("camera noise").verdict == Verdict.OPEN
    )
    assert found.finding(TIMING).value == pytest.approx(0.18, abs=0.01)


def test_a_camera_without_heading_needs_the_offset(recording):
    blind = {"quaternion": IDENTITY, "heading_variance": UNSEEN}
    plain = recording._replace(camera=[sample._replace(**blind) for sample in recording.camera])
    assert "no heading" in measured(plain).notes[0]
    given = measured(plain, heading_offset=2.1)
    assert given.quaternion == pytest.approx(measured(recording).quaternion, abs=0.05)


def test_a_weak_thruster_is_named():
    tank = changed(Tank(), faults=[{"at": 0, "kind": "thruster_dead", "thruster": 6}])
    found = identified(first(record_flight(EXCITE, tank, 0), 30))
    assert [warning[:21] for warning in found.warnings] == ["The thruster 6 gain i"]


def test_only_armed_flight_under_water_is_used(recording):
    afloat = [one._replace(depth=0.05) if one.stamp < 20 else one for one in recording.depth]
    stopped = [one._replace(arm=one.stamp < 70) for one in recording.thrust]
    data = measured(recording._replace(depth=afloat, thrust=stopped))
    assert (data.start, data.duration) == pytest.approx((20.5, 49.5), abs=0.2)
    assert "Only" in data.notes[0]
    with pytest.raises(InputError, match="--task excite"):
        measured(first(recording, 10))
    with pytest.raises(InputError, match="no messages on 'thrust'"):
        measured(recording._replace(thrust=[]))


def test_every_stretch_of_a_broken_flight_is_used(recording):
    stopped = [one._replace(arm=not 30 < one.stamp < 40) for one in recording.thrust]
    data = measured(recording._replace(thrust=stopped))
    assert data.used == pytest.approx(measured(recording).used - 10.5, abs=0.2)
    assert not np.any(np.abs(data.start + data.time - 35) < 5) and "s disarmed" in data.left_out


def test_a_start_delay_is_noticed_and_the_intervals_still_hold_the_truth():
    tank = changed(load_tank("measured"), imu={"tilt_drift": 0.01})
    found = identified(first(record_flight(EXCITE, tank, 3), 75))
    assert vehicle_of(found).thrusters.positions[0][2] == pytest.approx(0.004, abs=0.015)
    (wait,) = [float(text.split()[5]) for text in found.warnings if "seem to wait" in text]
    assert wait == pytest.approx(0.1, abs=0.03)
    timing = found.finding(TIMING)
    assert timing.low < 0.1 < timing.value  # the file has the longer delay, which is the safer
    assert np.mean(np.abs(deviations(found, tank)) < 1.96) > 0.85


def test_the_spread_between_blocks_gives_students_interval_for_a_mean():
    """Each block claims to know the mean to 0.001, and they disagree by far more."""
    means, information = np.array([1.0, 1.3, 0.8, 1.1]), 1e6
    scores = information * (means.mean() - means)
    covariance = between_blocks(scores[:, None], np.full((4, 1, 1), information))
    low, high = stats.ttest_1samp(means, 0.0).confidence_interval()
    assert 1.96 * math.sqrt(covariance[0, 0]) == pytest.approx((high - low) / 2, rel=1e-3)
