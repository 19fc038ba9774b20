"""The controller's services, parameters, setpoints and action, from a user's own node."""

import math
import os
import pty
import select
import signal
import time
from contextlib import contextmanager

import pytest
from graph_rig import PATIENCE, short_step, start_aismc, user_on

from aismc_bringup.run.folder import start_run_folder
from aismc_bringup.run.graph import graph
from aismc_bringup.run.processes import Processes, private_domain
from aismc_bringup.run.resolve import resolve

pytest.importorskip("rclpy")

from aismc_msgs.action import RunTask  # noqa: E402
from aismc_msgs.msg import ControlState, Event, Thrust  # noqa: E402
from geometry_msgs.msg import PoseStamped  # noqa: E402
from rcl_interfaces.srv import DescribeParameters, GetParameters, SetParameters  # noqa: E402
from rclpy.action import ActionClient  # noqa: E402
from rclpy.parameter import Parameter  # noqa: E402
from std_srvs.srv import SetBool, Trigger  # noqa: E402


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    config, _ = resolve("sim", task="none", speed="5", controller="aismc_plus")
    folder = start_run_folder(tmp_path_factory.mktemp("graph"), config)
    with (
        private_domain() as environment,
        Processes(graph(config, folder, report=False), environment) as nodes,
        user_on(environment["ROS_DOMAIN_ID"]) as user,
    ):
        user.domain = environment["ROS_DOMAIN_ID"]
        user.controller = nodes.pid("controller")
        user.states = user.listen(ControlState, "control/state")
        user.thrusts = user.listen(Thrust, "thrust")
        user.events = user.listen(Event, "control/events")
        user.tasks = ActionClient(user.node, RunTask, "run_task")
        user.until(lambda: user.states, PATIENCE)
        yield user


@pytest.fixture
def user(running):
    """With the vehicle holding."""
    reach(running, "hold")
    return running


def reach(user, phase):
    user.states.clear()
    user.until(lambda: user.states and user.states[-1].phase == phase)


def set_parameter(user, name, value):
    parameters = [Parameter(name, value=value).to_parameter_msg()]
    return user.call(SetParameters, "controller/set_parameters", parameters=parameters).results[0]


def send_task(user, name, feedback=None):
    user.until(user.tasks.server_is_ready)
    return user.result(user.tasks.send_goal_async(RunTask.Goal(task=str(name)), feedback))


def test_a_setpoint_in_ros_frames_is_followed_and_one_outside_is_refused(user):
    publisher = user.node.create_publisher(PoseStamped, "setpoint", 1)
    user.until(lambda: publisher.get_subscription_count() == 2)  # controller and recorder
    message = PoseStamped()
    message.pose.position.y, message.pose.position.z = 0.05, -0.45
    message.pose.orientation.w = message.pose.orientation.z = math.sqrt(0.5)  # facing north
    publisher.publish(message)
    user.until(lambda: math.dist(user.states[-1].reference_position, (0.05, 0, 0.45)) < 1e-3)
    assert user.states[-1].quaternion[0] ** 2 > 0.999
    message.pose.position.x = 2.0
    publisher.publish(message)
    user.until(lambda: any("does not fit" in event.text for event in user.events))


def test_the_action_gives_feedback_and_a_result(user, tmp_path):
    feedback = []
    goal = send_task(user, short_step(tmp_path), lambda message: feedback.append(message.feedback))
    # The result can overtake the feedback, and rclpy then drops what is still queued.
    user.until(lambda: any(item.task_time > 4 for item in feedback))
    result = user.result(goal.get_result_async()).result
    assert result.end_reason == "completed"
    assert 0.02 < result.angle_rmse < 0.2
    times = [item.task_time for item in feedback if item.phase == "task"]
    assert times == sorted(times)
    assert times[-1] > 4


def test_the_action_can_be_cancelled_and_names_a_bad_task(user):
    result = user.result(send_task(user, "stpe").get_result_async()).result
    assert "did you mean 'step'" in result.end_reason
    goal = send_task(user, "sine")
    reach(user, "task")
    assert not send_task(user, "hold").accepted
    user.result(goal.cancel_goal_async())
    assert user.result(goal.get_result_async()).result.end_reason == "cancelled"


def test_gains_law_and_dead_thrusters_change_live_within_their_ranges(user):
    names = ["gains.pitch.c1", "safety.wall_margin"]
    gain, margin = user.call(
        DescribeParameters, "controller/describe_parameters", names=names
    ).descriptors
    assert ("1/s" in gain.description, gain.floating_point_range[0].to_value) == (True, 50)
    assert margin.read_only
    assert set_parameter(user, "gains.pitch.c1", 3).successful
    assert "from 0 to 50" in set_parameter(user, "gains.pitch.c1", 99).reason
    assert "choose from" in set_parameter(user, "controller", "nope").reason
    assert set_parameter(user, "controller", "pid").successful
    user.until(lambda: user.states[-1].controller == "pid")
    reply = user.call(GetParameters, "controller/get_parameters", names=["gains.pitch.kd"])
    assert reply.values[0].double_value == pytest.approx(8.85)
    assert set_parameter(user, "vehicle.thrusters.dead", [5]).successful
    user.until(lambda: user.thrusts[-1].dead[4])
    assert user.thrusts[-1].forces[4] == 0


def test_the_stop_service_latches_until_reset(user):
    assert user.call(Trigger, "stop").success
    user.until(lambda: not user.thrusts[-1].arm)
    assert not user.thrusts[-1].forces.any()
    assert "reset first" in user.call(SetBool, "arm", data=True).message
    assert user.call(Trigger, "reset").success
    user.until(lambda: user.states[-1].phase == "idle" and not user.states[-1].detail)
    assert user.call(SetBool, "arm", data=True).success


@contextmanager
def console_beside(user):
    """Gives a function that presses a key and waits until the console has read it."""
    keys, terminal = pty.openpty()

    def press(key):
        os.write(keys, key)
        user.until(lambda: not select.select([terminal], [], [], 0.01)[0])

    with start_aismc("console", "--domain", user.domain, stdin=terminal) as console:
        try:
            next(line for line in console.stdout if line.startswith("hold"))
            yield press
            assert console.wait(60) == 0
        finally:
            console.kill()
    os.close(keys)
    os.close(terminal)


def stop_and_reset(user, press):
    press(b" ")
    reach(user, "stopped")
    press(b"r")
    user.until(lambda: user.states[-1].phase == "idle" and not user.states[-1].detail)


def test_the_consoles_keys_stop_reset_and_arm_and_leaving_it_stops(user):
    with console_beside(user) as press:
        stop_and_reset(user, press)
        press(b"a")
        reach(user, "hold")
        press(b"q")
        reach(user, "stopped")
    assert user.call(Trigger, "reset").success
    user.until(lambda: user.states[-1].phase == "idle" and not user.states[-1].detail)
    assert user.call(SetBool, "arm", data=True).success


def test_leaving_the_console_stops_an_arming_that_it_has_not_seen_yet(user):
    with console_beside(user) as press:
        stop_and_reset(user, press)
        time.sleep(0.3)  # for the console to see that too
        os.kill(user.controller, signal.SIGSTOP)
        try:
            press(b"a")
            press(b"q")
            time.sleep(0.2)  # for it to decide, on a state that still says idle
        finally:
            os.kill(user.controller, signal.SIGCONT)
        reach(user, "stopped")
        assert user.states[-1].detail == "operator"
