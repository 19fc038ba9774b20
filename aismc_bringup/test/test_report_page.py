"""What a report shows, what it exports, and that a browser draws it."""

import csv
import html
import json
import math
import os
import re
import shutil
import subprocess
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest
import yaml
from recorded_runs import RUN, aismc, copy_of, refusal, rewritten
from scipy.spatial.transform import Rotation

from aismc_bringup.recording.reader import read_run
from aismc_bringup.report import figures
from aismc_bringup.report.angles import needs_pitch_last, pitch_last_angles
from aismc_bringup.report.curves import Span, prepare
from aismc_bringup.report.runs import write_report
from aismc_bringup.report.sensors import sensor_table
from aismc_bringup.report.tables import Number, Table
from aismc_bringup.report.terminal import print_summary
from aismc_bringup.report.timeline import spells
from aismc_control.model.vehicle import Vehicle
from aismc_control.plot_style import thinned

AWKWARD = r"=1+1 </script><img src=x> $\bad{ 50% & a_b"
SUMMARY = json.loads((RUN / "summary.json").read_text())


class Parsed(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(page.read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, text):
        self.texts.append(text)

    def ids(self):
        return {attributes["id"] for _, attributes in self.tags if "id" in attributes}


def rows_of(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def overlay(tmp_path_factory):
    """The kept run beside a tank trial that has no truth, was stopped, and has awkward names."""
    folder = tmp_path_factory.mktemp("overlay")

    def edit(topic, message):
        if topic == "/control/state":
            message.controller = AWKWARD
            message.saturated = 1.0 <= message.task_time + 0.01 < 1.5
        if topic == "/control/events" and message.kind == "task_end":
            message.kind, message.name, message.text = "stop", "leak", AWKWARD

    trial = folder / "trial <1>"
    rewritten(trial / "bag", keep=lambda topic, _: topic != "/ground_truth", edit=edit)
    config = yaml.safe_load((RUN / "config.yaml").read_text())
    (trial / "config.yaml").write_text(yaml.dump(config | {"world": "tank", "notes": AWKWARD}))
    for name in ("summary.json", "report.html"):
        (trial / name).write_text("left alone")
    (copy_of(RUN, folder / "sim") / "report.html").write_text("left alone")
    result = aismc("report", folder / "sim", trial, "--out", folder / "out")
    assert (result.returncode, result.stderr) == (0, "")
    assert (trial / "report.html").read_text() == "left alone"
    return folder / "out"


def test_the_page_has_every_part_and_needs_no_other_file(overlay):
    page = Parsed(overlay / "report.html")
    plots = ("attitude", "errors", "position", "thrust", "sliding", "gains", "timeline", "sensors")
    tables = ("scores", "saturation", "events", "sensors")
    assert page.ids() >= {
        "animation",
        *(f"figure-{n}" for n in plots),
        *(f"table-{n}" for n in tables),
    }
    for _, attributes in page.tags:
        for name in ("src", "href", "xlink:href"):
            assert attributes.get(name, "#").startswith(("#", "data:"))
    assert any(re.search(r"Stopped at 4\.[01] s \(leak\)", text) for text in page.texts)
    assert not any("no physical vehicle" in text for text in page.texts)
    for name in plots:
        pdf = (overlay / "figures" / f"{name}.pdf").read_bytes()
        assert pdf.startswith(b"%PDF") and b"/Type3" not in pdf


def test_names_and_notes_stay_text(overlay):
    page = Parsed(overlay / "report.html")
    tags = [tag for tag, _ in page.tags]
    assert (tags.count("script"), tags.count("img")) == (2, 0)
    assert page.texts.count(f"{AWKWARD}, tank") > 10  # in tables and in legends
    assert f"Notes on {AWKWARD}, tank: {AWKWARD}" in page.texts
    assert rows_of(overlay / "tables" / "scores.csv")[1]["run"] == f"'{AWKWARD}, tank"
    latex = (overlay / "tables" / "scores.tex").read_text()
    assert r"\$\textbackslash{}bad\{ 50\% \& a\_b, tank" in latex
    assert (
        len({len(re.findall(r"(?<!\\)&", line)) for line in latex.splitlines() if "&" in line}) == 1
    )


def test_exported_series_give_the_scores_again(overlay):
    rows = rows_of(overlay / "series" / "1-aismc-simulation.csv")
    task = [row for row in rows if row["task_time"] != "nan"]
    errors = [float(row["true_pitch"]) - float(row["reference_pitch"]) for row in task]
    assert math.sqrt(np.mean(np.square(errors))) == pytest.approx(SUMMARY["rmse"]["pitch"], 1e-6)
    assert float(task[0]["t"]) == 0.0
    assert float(task[-1]["reference_pitch"]) == pytest.approx(math.radians(20))
    simulated, trial = rows_of(overlay / "tables" / "scores.csv")
    assert float(simulated["total (rad)"]) == pytest.approx(SUMMARY["rmse"]["total"], 1e-9)
    assert (simulated["end"], trial["end"]) == ("completed", "leak")
    assert [row["scored on"] for row in rows_of(overlay / "tables" / "runs.csv")] == [
        "truth",
        "estimate",
    ]
    saturation = rows_of(overlay / "tables" / "saturation.csv")[1]
    assert float(saturation["longest spell (s)"]) == pytest.approx(0.5)
    assert float(saturation["saturated (%)"]) == pytest.approx(100 * 10 / 81)


PROBE = """<script>
const canvas = document.querySelector("canvas"), slider = document.querySelector("input");
// Degrees from the horizontal of the long axis of the blue outline in the side view.
function tilt(time) {
  slider.value = time;
  slider.dispatchEvent(new Event("input"));
  const { width, height } = canvas;
  const { data } = canvas.getContext("2d").getImageData(0, 0, width, height);
  const blue = [];
  for (let y = Math.ceil(height / 2); y < height; y++)
    for (let x = Math.ceil(0.66 * width); x < width; x++) {
      const [r, g, b, a] = data.subarray(4 * (y * width + x));
      if (a > 200 && r < 30 && Math.abs(g - 114) < 20 && Math.abs(b - 178) < 20) blue.push([x, y]);
    }
  const mean = (f) => blue.reduce((sum, p) => sum + f(p), 0) / blue.length;
  const [mx, my] = [mean((p) => p[0]), mean((p) => p[1])];
  const xy = mean((p) => (p[0] - mx) * (my - p[1]));
  const spread = mean((p) => (p[0] - mx) ** 2 - (p[1] - my) ** 2);
  return Math.atan2(2 * xy, spread) / 2 * 180 / Math.PI;
}
document.title = JSON.stringify([tilt(0.5), tilt(4), document.querySelector("output").value]);
</script></body>"""


def test_a_browser_draws_the_vehicle_nose_up_after_the_step(tmp_path):
    browser = shutil.which("chromium") or shutil.which("google-chrome")
    if not browser:
        pytest.skip("no Chromium to open the page in")
    page = tmp_path / "report.html"
    write_report(page, [read_run(RUN)])
    page.write_text(page.read_text().replace("</body>", PROBE))
    flags = ["--headless", "--disable-gpu", "--window-size=1100,900", "--dump-dom"]
    flags += ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    if os.geteuid() == 0:  # Chromium's sandbox refuses root.
        flags.append("--no-sandbox")
    command = [browser, *flags, f"--user-data-dir={tmp_path / 'browser'}", page.as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=120).stdout
    before, after, clock = json.loads(html.unescape(re.findall("<title>(.*?)</title>", shown)[0]))
    assert abs(before) < 7 and 13 < after < 27
    assert clock == "4.0 s"


def test_the_plot_holds_the_truth_and_the_reference_in_degrees():
    run = read_run(RUN)
    pitch = figures.attitude(prepare([run], Span(2.0, 3.0)), pitch_last=False).axes[1]
    flown, reference = pitch.lines[:2]
    at = np.searchsorted(run.truth.time, SUMMARY["task_start"] + flown.get_xdata() - 1e-6)
    true = Rotation.from_quat(np.roll(run.truth.quaternion[at], -1, axis=1))
    assert flown.get_ydata() == pytest.approx(true.as_euler("ZYX", degrees=True)[:, 1], abs=1e-4)
    assert reference.get_ydata() == pytest.approx(20.0)
    assert pitch.get_xlim() == (2.0, 3.0)


def test_sensor_rates_and_latencies_are_the_simulated_tanks():
    run = read_run(RUN)
    table = sensor_table(prepare([run], Span()))
    rows = {row[1]: dict(zip(table.header, row, strict=True)) for row in table.rows}
    tank = run.config.tank
    for name, sensor in {"attitude": tank.imu, "depth": tank.depth, "camera": tank.camera}.items():
        assert rows[name]["rate (Hz)"].value == pytest.approx(sensor.rate, rel=0.08)
        wait_for_a_tick = rows[name]["median latency (ms)"].value / 1e3 - sensor.latency
        assert -1e-6 < wait_for_a_tick < 1 / tank.imu.rate


@pytest.mark.parametrize(
    ("topics", "until", "plots"),
    [
        (("/imu", "/pressure", "/camera/pose", "/thrust"), 99, {"attitude", "position", "thrust"}),
        (("/pressure",), 99, {"position"}),
        (("/odom",), 99, {"attitude", "position"}),
        (("/control/state", "/control/events", "/thrust"), 0.08, {"attitude", "timeline"}),
    ],
)
def test_a_scant_bag_gets_the_plots_that_it_has_data_for(tmp_path, topics, until, plots):
    bag = rewritten(tmp_path / "bag", keep=lambda topic, t: topic in topics and t < until)
    write_report(tmp_path / "page.html", [read_run(bag)])
    found = Parsed(tmp_path / "page.html").ids()
    assert found >= {f"figure-{name}" for name in plots}
    assert "figure-errors" not in found


def test_runs_that_look_alike_are_told_apart(tmp_path):
    runs = [read_run(copy_of(RUN, tmp_path / name)) for name in ("monday", "tuesday")]
    assert [one.label for one in prepare(runs, Span())] == ["aismc, monday", "aismc, tuesday"]
    assert len({one.label for one in prepare(runs[:1] * 2, Span())}) == 2


def test_bad_input_is_refused_and_nothing_is_overwritten(overlay, tmp_path):
    before = (overlay / "report.html").read_bytes()
    run = overlay.parent / "sim"
    assert "exists already" in refusal(aismc("report", run, "--out", overlay))
    assert "exists already" in refusal(aismc("report", run, "--out", overlay / "report.html"))
    assert (overlay / "report.html").read_bytes() == before
    assert "nowhere" in refusal(aismc("report", run, "nowhere", cwd=tmp_path))
    assert "--from" in refusal(aismc("report", run, "--from", 500, cwd=tmp_path))
    assert list(tmp_path.iterdir()) == []


def test_the_terminal_shows_names_as_they_are(capsys):
    print_summary(SUMMARY | {"task": "[red]:smile:\x1b[2J", "rmse": None})
    shown = capsys.readouterr().out
    assert "[red]:smile: [2J" in shown
    assert f"{SUMMARY['angle_rmse']:.4f}" in shown


@pytest.mark.parametrize(("reason", "is_red"), [("operator", False), ("wall", True)])
def test_only_a_fault_is_red_in_the_terminal(reason, is_red, capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)
    print_summary(SUMMARY | {"end_reason": reason})
    assert (f"31m{reason}" in capsys.readouterr().out) == is_red


def test_a_negative_number_stays_a_number_and_an_unknown_one_stays_empty():
    table = Table(
        "t", ["-a", "b", "c"], [["[1]", Number(-0.125, 2, strong=True), Number(math.nan)]]
    )
    assert table.csv() == "'-a,b,c\n[1],-0.125,\n"
    assert r"{[}1] & \textbf{$-$0.12} & -- \\" in table.latex()


def test_thinning_keeps_every_spike():
    random = np.random.default_rng(1)
    time, values = np.arange(36_001) / 20, random.normal(size=36_001)
    spikes = np.arange(17, 36_000, 1000)
    values[spikes], values[5100:5900] = random.choice([-50, 50], len(spikes)), math.nan
    kept_time, kept = thinned(time, values, 1200)
    assert len(kept) <= 1202 and np.all(np.diff(kept_time) > 0)
    assert set(time[spikes]) <= set(kept_time)
    assert np.isnan(kept).any()


def test_a_full_loop_reads_as_pitch_alone():
    pitch = np.linspace(-3.1, 3.1, 50)
    turns = Rotation.from_euler("ZXY", np.column_stack([0 * pitch + 0.3, 0 * pitch - 0.2, pitch]))
    quaternions = np.roll(turns.as_quat(), 1, axis=1)
    assert np.allclose(pitch_last_angles(quaternions), [(-0.2, angle, 0.3) for angle in pitch])
    loop = np.column_stack([np.cos(pitch / 2), 0 * pitch, np.sin(pitch / 2), 0 * pitch])
    assert needs_pitch_last([loop])
    assert not needs_pitch_last([loop[np.abs(pitch) < 1.0]])


def test_spells_run_to_the_next_tick_and_merge_when_too_fine_to_draw():
    flags = np.array([1, 1, 0, 1, 0, 0, 0, 1, 1], bool)
    assert spells(np.arange(9.0), flags) == [(0, 2), (3, 1), (7, 1)]
    assert spells(np.arange(9.0), flags, finest=2.0) == [(0, 4), (7, 1)]


@pytest.mark.parametrize(("frame", "count"), [("heavy", 8), ("six", 6)])
def test_the_thrust_plot_has_a_panel_for_each_thruster_of_the_frame(frame, count):
    run = read_run(RUN)
    vehicle = Vehicle(thrusters={"frame": frame})
    run = replace(run, settings=run.settings.model_copy(update={"vehicle": vehicle}))
    panels = [axes for axes in figures.thrust(prepare([run], Span())).axes if axes.get_visible()]
    assert sorted(axes.get_ylabel() for axes in panels) == [
        f"thruster {number} (N)" for number in range(1, count + 1)
    ]
    assert [axes.get_xlabel() for axes in panels].count("time (s)") == 2
