"""Runs flown on the real graph, then replayed from their bags."""

import json
from pathlib import Path

import numpy as np
import pytest
import yaml

pytest.importorskip("rclpy")

from aismc_msgs.msg import ControlState
from ament_index_python import get_package_share_directory
from geometry_msgs.msg import PoseStamped
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile
from recorded_runs import aismc, decoded_independently, forces_in, onlooker, refusal, rewritten
from std_msgs.msg import String
from std_srvs.srv import Trigger

from aismc_bringup.recording.reader import read_run
from aismc_bringup.replay.rerun import rerun
from aismc_bringup.replay.shadow import other_settings
from aismc_bringup.run.folder import start_run_folder
from aismc_bringup.run.graph import graph
from aismc_bringup.run.processes import Processes
from aismc_bringup.run.resolve import resolve
from aismc_control.maths.rotation import from_euler
from aismc_control.ros.coverage import COVERAGE
from aismc_control.ros.messages import pose_message

STEP = {"name": "step", "segments": [{"kind": "step", "pitch_deg": 25, "duration": 5}]}


def nodes_for(folder, world, **flags):
    config, _ = resolve(world, camera="pose", **flags)
    start_run_folder(folder, config)
    return graph(config, folder, report=False)


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    """In lock-step, with the law that has the most memory."""
    folder = tmp_path_factory.mktemp("sim")
    specs = nodes_for(folder, "sim", task=STEP, controller="aismc_plus", seed=5)
    with onlooker() as own, Processes(specs, own.environment) as nodes:
        assert nodes.wait(300) == {"controller": 0}
    return folder


@pytest.fixture(scope="module")
def rehearsed(tmp_path_factory):
    """Through the bridge, with an operator who steers, changes a gain and stops."""
    folder = tmp_path_factory.mktemp("rehearsal")
    specs = nodes_for(folder, "rehearse", task="none", speed="10")
    with onlooker() as own, Processes(specs, own.environment):
        states = own.listen(ControlState, "control/state")
        reports = []
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        own.node.create_subscription(String, COVERAGE, reports.append, latched)
        setpoints = own.node.create_publisher(PoseStamped, "setpoint", 1)
        own.until(lambda: states and states[-1].phase in ("hold", "stopped"), 300)
        goal = pose_message((0.05, 0.0, 0.5), from_euler(0.0, 0.3, 0.0))

        def fly_on(seconds):
            end = states[-1].now + seconds
            own.until(lambda: states[-1].now > end)

        def is_recorded():
            """The controller may find this publisher well before the recorder does."""
            return reports and "/setpoint" in json.loads(reports[-1].data)["received"]

        while states[-1].reference_quaternion[2] < 0.05 or not is_recorded():
            setpoints.publish(PoseStamped(pose=goal))
            fly_on(0.2)
        gain = Parameter("gains.pitch.c1", value=1.3).to_parameter_msg()
        own.call(
            SetParameters, "controller/set_parameters", SetParameters.Request(parameters=[gain])
        )
        fly_on(0.7)
        own.call(Trigger, "stop", Trigger.Request())
        own.until(lambda: states[-1].phase == "stopped")
    return folder


def test_a_sim_run_is_reproduced(simulated, tmp_path):
    result = aismc("replay", simulated, "--out", tmp_path)
    assert result.returncode == 0 and "reproduced" in result.stdout
    recorded, replayed = forces_in(simulated), forces_in(tmp_path)
    assert np.abs(recorded).max() > 3.0
    assert replayed.shape == recorded.shape and np.abs(replayed - recorded).max() < 1e-6
    before, after = (json.loads((f / "summary.json").read_text()) for f in (simulated, tmp_path))
    assert after.pop("replay")["thrust_difference"] < 1e-6
    assert after == before
    assert read_run(tmp_path).events == read_run(simulated).events
    assert (tmp_path / "report.html").exists()


def test_a_rehearsal_with_live_commands_is_reproduced(rehearsed):
    run = read_run(rehearsed)
    commands = {event.name for event in run.events if event.kind == "command"}
    assert commands >= {"setpoint", "configure", "stop"}
    result = rerun(run)
    assert result.gaps == [] and len(result.ticks) >= len(run.ticks) - 3
    replayed = np.array([tick.thrust.forces for tick in result.ticks])
    assert np.abs(replayed).max() > 0.5
    assert np.abs(replayed - forces_in(rehearsed)[: len(replayed)]).max() < 1e-6


def test_an_independent_reader_decodes_every_topic(simulated, rehearsed):
    usual = {"/imu", "/pressure", "/vehicle/status", "/camera/pose", "/ground_truth", "/thrust"}
    usual |= {"/odom", "/control/state", "/control/events", "/diagnostics"}
    usual |= {"/robot_description", "/tf", "/tf_static"}
    for folder, own in ((simulated, {"/clock"}), (rehearsed, {"/clock", "/setpoint"})):
        heard = decoded_independently(folder / "bag")
        assert set(heard) == usual | own
        assert [state.tick for state in heard["/control/state"]] == list(range(len(heard["/odom"])))


def test_the_bags_type_hashes_are_those_of_ros(simulated):
    metadata = yaml.safe_load((simulated / "bag" / "metadata.yaml").read_text())
    for entry in metadata["rosbag2_bagfile_information"]["topics_with_message_count"]:
        package, _, name = entry["topic_metadata"]["type"].split("/")
        if package == "tf2_msgs":  # it has no wheel to compare with
            continue
        description = Path(get_package_share_directory(package), "msg", f"{name}.json")
        own_hash = json.loads(description.read_text())["type_hashes"][0]["hash_string"]
        assert entry["topic_metadata"]["type_description_hash"] == own_hash


def test_another_law_is_labelled_open_loop_and_gets_no_credit_for_the_motion(simulated, tmp_path):
    result = aismc("replay", simulated, "--controller", "pid", "--out", tmp_path / "pid")
    assert result.returncode == 0 and "Open loop" in result.stdout
    summary = json.loads((tmp_path / "pid" / "summary.json").read_text())
    assert (summary["controller"], summary["open_loop"], summary["rmse"]) == ("pid", True, None)
    difference = np.abs(forces_in(tmp_path / "pid") - forces_in(simulated)).max()
    assert 1.0 < difference == summary["replay"]["thrust_difference"]
    assert "pid (open loop)" in (tmp_path / "pid" / "report.html").read_text()
    assert read_run(tmp_path / "pid" / "bag" / "bag.mcap").open_loop
    assert "open-loop" in refusal(aismc("replay", tmp_path / "pid", cwd=tmp_path))


def test_open_loop_with_the_same_law_gives_the_same_thrust_and_a_gain_acts_on_its_axis(
    simulated, tmp_path
):
    run = read_run(simulated)
    assert rerun(run, other_settings(run.settings, "aismc_plus", None, None)).difference < 1e-6
    (tmp_path / "gains.yaml").write_text("aismc: {yaw: {c1: 3}}")
    usual, stiffer = (
        np.array(
            [t.sliding for t in rerun(run, other_settings(run.settings, "aismc", g, None)).ticks]
        )
        for g in (None, str(tmp_path / "gains.yaml"))
    )
    assert (np.abs(stiffer - usual).max(axis=0) > 1e-6).tolist() == [False] * 5 + [True]


@pytest.mark.usefixtures("replay_without_report")
def test_a_record_that_the_controller_did_not_make_fails_the_check(simulated, tmp_path):

    def nudge(topic, message):
        if topic == "/pressure" and message.header.stamp.sec == 5:
            message.fluid_pressure += 1.0  # a tenth of a millimetre

    bag = rewritten(tmp_path / "bag", simulated, "sqlite3", namespaces=["/rov"], edit=nudge)
    result = aismc("replay", bag, "--out", tmp_path / "out")
    assert result.returncode == 1 and "NOT reproduced" in result.stdout


def test_a_cut_off_run_is_reproduced_as_far_as_it_goes_and_a_hole_is_named(simulated, tmp_path):
    data = (simulated / "bag" / "bag.mcap").read_bytes()
    (tmp_path / "cut.mcap").write_bytes(data[: len(data) * 2 // 3])
    cut = rerun(read_run(tmp_path / "cut.mcap"))
    assert cut.difference < 1e-6 and cut.gaps == [] and len(cut.ticks) > 100
    bag = rewritten(
        tmp_path / "b", simulated, keep=lambda name, t: name != "/imu" or not 4 < t < 4.2
    )
    holed = read_run(bag)
    lost = len(read_run(simulated).attitude) - len(holed.attitude)
    assert rerun(holed).gaps == [f"{lost} input samples are missing from the recording"]


def test_bad_input_leaves_no_folder(simulated, tmp_path):
    sensors = rewritten(tmp_path / "sensors", simulated, keep=lambda name, _: "control" not in name)
    for arguments, cause in (
        ((sensors,), "control/state, control/events"),
        ((simulated, "--controller", "pdi"), "did you mean 'pid'"),
        ((simulated, "--gains", "absent.yaml"), "absent.yaml"),
        ((simulated, "--out", simulated), "exists already"),
    ):
        assert cause in refusal(aismc("replay", *arguments, cwd=tmp_path))
    assert list(tmp_path.iterdir()) == [sensors]
