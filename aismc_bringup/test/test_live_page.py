"""The live page in a real browser, and the film and the robot in the bag of the same rehearsal."""

import http.client
import json
import signal
import threading
from contextlib import contextmanager
from http.server import HTTPServer, SimpleHTTPRequestHandler
from types import SimpleNamespace
from urllib.parse import urlsplit

import cv2
import numpy as np
import pytest
from graph_rig import PATIENCE, user_on
from lab_rig import Terminal, browser, chromium, live_page
from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory
from recorded_runs import RUN, aismc
from scipy.spatial.transform import Rotation

from aismc_bringup.recording.reader import read_run
from aismc_bringup.viewing.board import Board
from aismc_bringup.viewing.settings import PageSettings
from aismc_control.ros.convert import seconds

NAME = "<b id=bold>sway</b>"
PIXELS = "id => document.getElementById(id).toDataURL()"
FROM_ELSEWHERE = """async (url) => {
  const fate = (promise) => promise.then(() => "allowed", () => "refused");
  await fate(fetch(url + "stop", { method: "POST", mode: "no-cors" }));
  const frame = Object.assign(document.createElement("iframe"), { src: url });
  await new Promise((done) => { frame.onload = done; document.body.append(frame); });
  const script = fetch(url + "live.js", { mode: "no-cors" });
  return Promise.all([fetch(url + "updates"), script].map(fate));
}"""


class Blank(SimpleHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Type", "text/html")
        self.end_headers()
        self.wfile.write(b"<p>another site</p>")


def asked(url, method, path, **headers):
    connection = http.client.HTTPConnection(urlsplit(url).netloc, timeout=PATIENCE)
    connection.request(method, path, headers=headers)
    return connection.getresponse().status


class Watched:
    def __init__(self, terminal, user, page, folder):
        from aismc_msgs.msg import ControlState, Thrust

        self.terminal, self.user, self.page, self.folder = terminal, user, page, folder
        self.states = user.listen(ControlState, "control/state")
        self.thrusters = user.listen(Thrust, "ground_truth/thrusters")

    def shows(self, selector, text):
        self.page.locator(selector).filter(has_text=text).first.wait_for()

    def flies_on(self):
        """Whether it is still flying 40 ticks after those that were waiting for us."""
        self.user.until(lambda: self.states, PATIENCE)
        seen = None
        while seen != (seen := len(self.states)):
            for _ in range(5):
                self.user.spin()
        self.user.until(lambda: len(self.states) > seen + 40, PATIENCE)
        return self.states[-1].phase == "task"


@pytest.fixture(scope="module")
def watched(tmp_path_factory):
    """The tests of this file follow one experiment, in their order."""
    pytest.importorskip("rclpy")
    pytest.importorskip("playwright")
    if not chromium():
        pytest.skip("no Chromium to open the page in")
    folder = tmp_path_factory.mktemp("page")
    sway = {"kind": "sine", "duration": 600, "period": 8, "pitch_deg": 20}
    (folder / "sway.yaml").write_text(json.dumps({"name": NAME, "segments": [sway]}))
    (folder / "tank.yaml").write_text("camera: {rate: 10}")  # rendering takes most of the time
    design = "{controllers: [aismc_plus], tasks: [sway.yaml], repeats: 2, settle: 0}"
    (folder / "design.yaml").write_text(design)
    flags = ("--experiment", "design.yaml", "--tank", "tank.yaml", "--speed", 2, "--no-report")
    with (
        Terminal("rehearse", *flags, "--view", "--video", "--out", "out", cwd=folder) as terminal,
        user_on(terminal.find(r"ROS_DOMAIN_ID=(\d+),")) as user,
        browser() as context,
    ):
        page = live_page(context, terminal)
        first = terminal.until(lambda: list(folder.glob("out/trials/01*")))[0]
        yield Watched(terminal, user, page, first)


def test_it_shows_a_moving_rehearsal_and_a_users_text_as_text(watched):
    page = watched.page
    watched.shows("#headline", f"aismc_plus · {NAME}: ")
    watched.shows("#progress", f"trial 1 of 2: aismc_plus on {NAME}; 2 left")
    assert page.locator("#bold").count() == 0
    for canvas in ("tank", "turn", "shift", "thrust"):
        before = page.evaluate(PIXELS, canvas)
        watched.terminal.until(lambda: page.evaluate(PIXELS, canvas) != before)  # noqa: B023
    watched.terminal.until(lambda: page.evaluate("picture.naturalWidth") == 640)
    watched.shows("#health", "tracking")
    loaded = page.evaluate("performance.getEntriesByType('resource').map((one) => one.name)")
    assert loaded and all(name.startswith(page.url) for name in loaded)
    assert {c.laddr.ip for c in watched.terminal.node("page").net_connections("tcp")} == {
        "127.0.0.1"
    }


def test_another_origin_can_do_nothing_and_the_page_cannot_arm(watched):
    url, other = watched.page.url, watched.page.context.new_page()
    with HTTPServer(("127.0.0.1", 0), Blank) as site:
        threading.Thread(target=site.handle_request).start()
        other.goto(f"http://127.0.0.1:{site.server_port}/")
    assert other.evaluate(FROM_ELSEWHERE, url) == ["refused", "refused"]
    assert other.frames[1].locator("#stop").count() == 0
    assert other.goto(url.replace("127.0.0.1", "elsewhere.test")).status == 403
    other.close()
    assert asked(url, "POST", "/stop") == asked(url, "POST", "/stop", Origin="null") == 403
    assert asked(url, "POST", "/arm", Origin=url.rstrip("/")) == 404
    clients = watched.user.node.get_client_names_and_types_by_node("page", "/")
    assert [name for name, _ in clients] == ["/stop"]
    assert watched.flies_on()


@contextmanager
def frozen(process):
    process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        process.send_signal(signal.SIGCONT)


def test_a_frozen_page_says_so_and_the_flight_goes_on(watched):
    with frozen(watched.terminal.node("page")):
        watched.shows("#stale", "NOT LIVE: no contact")
        assert watched.flies_on()
    watched.page.locator("#stale").wait_for(state="hidden")


def test_stop_reaches_neutral(watched):
    watched.page.click("#stop")
    watched.shows("#reason", "stopped (operator)")
    watched.user.until(lambda: not watched.thrusters[-1].arm, PATIENCE)
    assert not watched.thrusters[-1].forces.any() and watched.thrusters[0].arm
    watched.shows("#progress", "next is trial 2 of 2")


def test_a_silent_controller_is_not_shown_as_live(watched):
    with frozen(watched.terminal.node("controller")):
        watched.shows("#stale", "NOT LIVE: the controller has been silent")


def test_it_shows_why_a_fault_stopped_the_vehicle_even_after_the_run(watched):
    from std_msgs.msg import String

    log = watched.folder.parents[1] / "sittings/1/log/controller.log"
    faults = watched.user.node.create_publisher(String, "fault", 1)
    watched.user.until(faults.get_subscription_count, PATIENCE)
    watched.terminal.until(lambda: log.read_text().count("]: approach") == 2, "r")
    faults.publish(String(data="{kind: leak}"))
    watched.shows("#stale", "The run has ended")
    watched.shows("#reason", "stopped (leak): the vehicle reports a leak what to try: ")
    assert watched.terminal.wait() == 1 and "trials left: 1" in watched.terminal.text


def decoded(folder, topic):
    with (folder / "bag/bag.mcap").open("rb") as file:
        reader = make_reader(file, decoder_factories=[DecoderFactory()])
        return [message for *_, message in reader.iter_decoded_messages(topics=[topic])]


def test_the_bag_has_the_robot_where_odom_puts_it(watched):
    moving, odometry = decoded(watched.folder, "/tf"), decoded(watched.folder, "/odom")
    body = moving[-20].transforms[0]
    assert (body.header.frame_id, body.child_frame_id) == ("tank", "base_link")
    pose = next(o.pose.pose for o in odometry if str(o.header.stamp) == str(body.header.stamp))
    for ours, theirs, axes in (
        (body.transform.translation, pose.position, "xyz"),
        (body.transform.rotation, pose.orientation, "xyzw"),
    ):
        assert [getattr(ours, a) for a in axes] == pytest.approx([getattr(theirs, a) for a in axes])
    (urdf,), (fixed,) = (
        decoded(watched.folder, name) for name in ("/robot_description", "/tf_static")
    )
    assert all(f'<link name="{one.child_frame_id}"' in urdf.data for one in fixed.transforms)
    turn = next(t for t in fixed.transforms if t.child_frame_id == "thruster_5").transform.rotation
    pushes = Rotation.from_quat([turn.x, turn.y, turn.z, turn.w]).apply([1, 0, 0])
    assert pushes == pytest.approx([0, 0, -1], abs=1e-5)


def test_the_film_has_the_stamps_of_the_poses(watched):
    film = decoded(watched.folder, "/camera/film/compressed")
    stamps = {seconds(picture.header.stamp) for picture in film}
    poses = [pose.stamp for pose in read_run(watched.folder).camera][20:-20]
    assert len(poses) > 30 and set(poses) <= stamps
    assert cv2.imdecode(np.frombuffer(film[-1].data, np.uint8), 1).shape == (480, 640, 3)


def clip_of(run, out):
    with pytest.MonkeyPatch.context() as patch:  # the page and its figures are tested elsewhere
        patch.setattr("aismc_bringup.cli.report.export_report", lambda *_: None)
        patch.setattr("aismc_bringup.cli.report.complete", lambda _: None)
        assert aismc("report", run, "--video", "--from", 1, "--to", 2, "--out", out).returncode == 0
    capture = cv2.VideoCapture(str(next(out.glob("*.mp4"))))
    return np.array([capture.read()[1] for _ in range(25)], float)


def test_a_clip_shows_the_film_or_a_drawing_beside_a_moving_cursor(watched, tmp_path):
    filmed, drawn = clip_of(watched.folder, tmp_path / "a"), clip_of(RUN, tmp_path / "b")
    assert filmed[:, 200:500, :720].mean() < 200 < drawn[:, 200:500, :720].mean()
    for frames in (filmed, drawn):
        assert np.abs(frames[0] - frames[-1])[100:, :720].max() > 100
        redness = (frames[..., 2] - frames[..., 1])[:, :, 720:].sum(axis=1)
        assert (np.diff(redness.argmax(axis=1)) > 0).all()


@pytest.mark.parametrize(
    ("phases", "last"), [(["task", "idle"], "finished"), (["idle"], "not ready: the reason")]
)
def test_after_the_run_it_gives_a_reason_not_to_arm_only_if_nothing_flew(phases, last):
    state_of = pytest.importorskip("aismc_msgs.msg").ControlState
    board = Board(PageSettings())
    level = dict.fromkeys(["quaternion", "reference_quaternion"], (1.0, 0.0, 0.0, 0.0))
    for phase in phases:
        board.hear("state", state_of(controller="pid", phase=phase, detail="the reason", **level))
    assert next(board.updates())["headline"] == "pid · not ready: the reason"
    board.close()
    assert [update["headline"] for update in board.updates()] == [f"pid · {last}"]
    board.hear("progress", SimpleNamespace(data='{"trial": null}'))  # an experiment is over
    assert next(board.updates())["headline"] == "pid · finished"
