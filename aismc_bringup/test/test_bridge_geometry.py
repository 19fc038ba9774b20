"""Other geometries and the six-thruster frame, judged by the simulator's mixer and curve."""

import numpy as np
import pytest
from lockstep_rig import rehearse
from vehicle_rig import OPEN_WATER, Rig, simulated_vehicle
from wrench_rig import simulated_curve

from aismc_bringup.bridge.mixer import Unmixer, mix
from aismc_bringup.bridge.t200 import Curve
from aismc_bringup.run.resolve import resolve
from aismc_control.errors import InputError
from aismc_control.laws.registry import LAWS
from aismc_control.model.geometry import Geometry
from aismc_control.pipeline.settings import FlightSettings
from aismc_sim.ardusub.motors import motor_pulses
from aismc_sim.ardusub.parameters import WIRING, factory_parameters
from aismc_sim.loop import fly
from aismc_sim.tanks.pairing import load_pair
from aismc_sim.tanks.spec import Tank

SIX = {"thrusters": {"frame": "six"}}
TURN_AND_DIVE = {
    "segments": [
        {"kind": "hold", "duration": 3},
        {"kind": "ramp", "yaw_deg": 40, "z": 0.65, "duration": 8},
        {"kind": "hold", "duration": 9},
    ]
}


def bent(frame, seed):
    """Every thruster is about 3 cm and 8° from its usual place."""
    usual, random = Geometry(frame=frame), np.random.default_rng(seed)
    positions = usual.positions + random.normal(0, 0.03, (usual.count, 3))
    directions = usual.directions + random.normal(0, 0.1, (usual.count, 3))
    return Geometry(frame=frame, positions=positions.tolist(), directions=directions.tolist())


def offsets(channels, frame, coupling=1.0):
    values = factory_parameters((4, 5, 0), frame) | {"MOT_FV_CPLNG_K": coupling}
    return (np.array(motor_pulses(channels, values, (4, 5, 0))) - 1500) * WIRING


def wrench_matrix(geometry):
    """Moments are over 0.15 m, to weigh them like forces. The six-thruster frame has no pitch."""
    rows = zip(geometry.positions, geometry.directions, strict=True)
    columns = [[*d, *np.cross(p, d) / 0.15] for p, d in rows] + [[0] * 6] * (8 - geometry.count)
    return np.delete(np.transpose(columns), [4] if geometry.frame == "six" else [], axis=0)


def median_error(geometry, told, dead=()):
    matrix = wrench_matrix(geometry) * [number not in dead for number in range(1, 9)]
    unmixer, believed, true = Unmixer(15.4, geometry=told), Curve(16), simulated_curve(16)
    errors = []
    for raw in np.random.default_rng(0).normal(size=(60, 8)):
        forces = np.linalg.pinv(matrix) @ matrix @ raw
        forces *= 10.0 / np.abs(forces).max()
        got = true(offsets(unmixer.channels(forces, believed, dead), geometry.frame))
        errors.append(np.linalg.norm(matrix @ (got - forces)) / np.linalg.norm(matrix @ forces))
    return np.median(errors)


@pytest.mark.parametrize("frame", ["heavy", "six"])
@pytest.mark.parametrize("seed", range(3))
def test_the_wrench_is_kept_on_a_bent_vehicle(frame, seed):
    geometry = bent(frame, seed)
    told, untold = (median_error(geometry, g) for g in (geometry, Geometry(frame=frame)))
    assert told < 0.02 and told < untold


@pytest.mark.parametrize(("frame", "dead"), [("heavy", 2), ("heavy", 7), ("six", 3)])
def test_and_with_a_dead_thruster(frame, dead):
    assert median_error(bent(frame, dead), bent(frame, dead), (dead,)) < 0.025


def test_thrusters_that_the_mixer_cannot_drive_are_refused():
    directions = np.array(Geometry().directions) * [[-1], *[[1]] * 7]
    with pytest.raises(InputError, match="ArduSub's order"):
        Unmixer(15.4, geometry=Geometry(directions=directions.tolist()))


@pytest.mark.parametrize(
    ("channels", "pulses"),
    [  # worked by hand from the firmware's source
        ((1900, 1500, 1500, 1500, 1500, 1500), (0, 0, 0, 0, 0, 0)),
        ((1500, 1550, 1600, 1500, 1500, 1500), (0, 0, 0, 0, -50, -150)),
        ((1500, 1500, 1500, 1700, 1900, 1500), (-200, -400, 200, 400, 0, 0)),
        ((1500, 1500, 1800, 1500, 1700, 1500), (-200, -200, 100, 100, -300, -300)),
        ((1500, 1500, 1200, 1500, 1300, 1500), (100, 100, -200, -200, 300, 300)),
    ],
)
def test_the_vectored_mixer(channels, pulses):
    assert tuple(mix(channels, "six")) == pulses
    assert tuple(offsets(channels, "six")) == (*pulses, 0, 0)


@pytest.mark.parametrize("coupling", [0.0, 1.0, 1.5])
def test_full_surge_and_heave_are_not_turned_by_the_firmwares_coupling(coupling):
    six = Geometry(frame="six")
    forces = np.array([-15.0, -15.0, 15.0, 15.0, 15.0, 15.0, 0.0, 0.0])
    channels = Unmixer(15.4, geometry=six).channels(forces, Curve(12), coupling=coupling)
    assert mix(channels, "six", coupling) == pytest.approx(mix(channels, "six", 0.0))
    got = wrench_matrix(six) @ simulated_curve(12)(offsets(channels, "six", coupling))
    wanted = wrench_matrix(six) @ forces
    assert got @ wanted / np.linalg.norm(got) / np.linalg.norm(wanted) > 0.999
    assert got[2] > (27.0 if coupling == 0.0 else 12.0)


@pytest.mark.parametrize(("vehicle", "believed"), [("six", "heavy"), ("heavy", "six")])
def test_a_frame_that_differs_from_the_vehicles_blocks_arming(vehicle, believed):
    far_end = simulated_vehicle(tank=OPEN_WATER | {"thrusters": {"frame": vehicle}})
    with Rig(far_end, thrusters=Geometry(frame=believed)) as rig:
        rig.run(3.0)
        assert "FRAME_CONFIG" in rig.status.blocker and f"frame: {vehicle}" in rig.status.blocker
        rig.arm = True
        rig.run(2.0)
        assert not far_end.firmware.armed and not rig.thrust_times


def test_six_thrusters_turn_and_dive_through_the_bridge():
    settings = FlightSettings(controller="pid", vehicle=SIX, task=TURN_AND_DIVE)
    summary = rehearse(settings, 0, tank=SIX)
    assert summary["end_reason"] == "completed" and summary["rmse"]["yaw"] < 0.04


@pytest.mark.parametrize("world", ["sim", "rehearse"])
@pytest.mark.parametrize("named_in", ["vehicle", "tank"])
def test_naming_the_frame_in_either_file_is_enough(world, named_in, tmp_path):
    (path := tmp_path / "six.yaml").write_text("thrusters: {frame: six}")
    config, _ = resolve(world, task="hold", camera="pose", **{named_in: path})
    pair = load_pair(**{"vehicle": None, "tank": None, named_in: path})
    assert {each.thrusters.frame for each in (config.vehicle, config.tank, *pair)} == {"six"}


def test_files_of_two_frames_are_refused(tmp_path):
    (path := tmp_path / "six.yaml").write_text("thrusters: {frame: six}")
    with pytest.raises(InputError, match="same thrusters.frame"):
        resolve("sim", task="hold", vehicle=path, tank="measured")
    with pytest.raises(InputError, match="same thrusters.frame"):
        fly(FlightSettings(task=TURN_AND_DIVE), Tank(**SIX), 0)


@pytest.mark.parametrize("law", LAWS)
def test_no_law_winds_up_on_a_pitch_that_six_thrusters_cannot_mend(law):
    nose_heavy = Tank(**SIX, vehicle={"buoyancy_centre": [-0.005, 0, -0.02]})
    task = {"segments": [*TURN_AND_DIVE["segments"], {"kind": "hold", "duration": 40}]}
    flight = fly(FlightSettings(controller=law, vehicle=SIX, task=task), nose_heavy, 0)
    errors, asked = flight.summary["rmse"], np.abs(flight.trace.first_task().wrench[:, 4])
    assert flight.summary["end_reason"] == "completed"
    assert errors["pitch"] > 0.2 and errors["yaw"] < 0.04
    assert asked[-300:].mean() < 1.5 * asked[:300].mean() + 0.01
