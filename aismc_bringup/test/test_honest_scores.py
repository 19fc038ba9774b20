"""A summary gives the flight's true figures, or says what it leaves out."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from recorded_runs import RUN, aismc, copy_of, rewritten, without_figures

from aismc_bringup.recording.reader import read_run
from aismc_bringup.recording.summary import summary_of
from aismc_control.files.spec import changed
from aismc_control.model.vehicle import Vehicle
from aismc_control.model.workspace import Workspace
from aismc_control.pipeline.settings import FlightSettings
from aismc_control.results.records import Event
from aismc_control.results.score import summarise
from aismc_sim.loop import fly
from aismc_sim.tanks.spec import Tank

START, STEP, END = 3.32, 4.32, 7.32  # s in the kept run: its task, and the step in it
HOLD = {"segments": [{"kind": "hold", "duration": 4}]}


@pytest.fixture(scope="module")
def whole():
    return read_run(RUN)


def without(tmp_path, lost):
    """The events stay, since they are latched."""

    def keep(topic, time):
        return topic == "/control/events" or not lost(topic, time)

    return rewritten(tmp_path / "bag", keep=keep)


def scored(trace, events=(), vehicle=None):
    names = {"controller": "pid", "task": "t", "seed": 0}
    return summarise(trace, events, vehicle=vehicle or Vehicle(), workspace=Workspace(), **names)


@pytest.mark.parametrize(
    ("first", "last", "seconds", "words"),
    [
        (0, START + 1.99, 2.0, "the record starts 2.00 s into it"),
        (0, START + 0.01, 3.95, "the record starts 0.05 s into it"),
        (START + 3.01, 99, 3.0, "the record ends 3.00 s into it"),
        (START + 3.01, END + 0.2, 3.0, "the record ends 3.00 s into it"),
        (STEP - 0.01, STEP + 0.99, 3.0, "1.00 s are missing in a hole, from 0.95 s"),
        (STEP + 0.01, STEP + 0.06, 3.95, "0.05 s are missing in a hole, from 1.00 s"),
    ],
)
def test_what_the_record_lacks_is_not_counted_as_scored(tmp_path, first, last, seconds, words):
    summary = summary_of(read_run(without(tmp_path, lambda _, time: first <= time < last)))
    assert summary["scored_time"] == pytest.approx(seconds)
    assert f"Only {seconds:.2f} s of the task's 4 s were scored: {words}." in summary["warnings"]


def test_the_terminal_and_the_page_say_so(tmp_path):
    bag = without(tmp_path, lambda _, time: time < START + 1.99)
    with without_figures():
        result = aismc("report", bag, "--out", tmp_path / "page.html")
    assert "over 2.0 s" in result.stdout
    for text in (result.stdout, (tmp_path / "page.html").read_text()):
        assert "the record starts 2.00 s into it" in text


def test_truth_that_ends_just_early_or_is_absent_is_owned_up_to(whole, tmp_path):
    def early(topic, time):
        return time > END - (0.5 if topic == "/ground_truth" else 0.0)

    (tmp_path / "a").mkdir()
    assert "the record ends" in summary_of(read_run(without(tmp_path / "a", early)))["warnings"][0]
    summary = summary_of(read_run(without(tmp_path, lambda topic, _: topic == "/ground_truth")))
    assert summary["warnings"] == [
        "The bag has no ground_truth, so the estimate is scored instead."
    ]


def test_truth_that_is_bridged_is_owned_up_to(tmp_path):
    bag = without(tmp_path, lambda topic, time: topic == "/ground_truth" and 5.03 < time < 5.41)
    (warning,) = summary_of(read_run(bag))["warnings"]
    assert warning.startswith("ground_truth is missing for 0.40 s")


def test_a_bag_without_events_does_not_pass_for_one_without_warnings(tmp_path):
    bag = rewritten(tmp_path / "bag", keep=lambda topic, _: topic != "/control/events")
    assert "no control/events" in summary_of(read_run(bag))["warnings"][0]


def test_an_estimate_without_the_camera_is_not_passed_off_as_measured(tmp_path):
    def lost(topic, time):
        return topic == "/ground_truth" or (topic == "/camera/pose" and 4 < time < 6)

    summary = summary_of(read_run(without(tmp_path, lost)))
    assert "did not see the vehicle for 2.0 s" in summary["warnings"][1]


def test_a_hole_neither_shortens_the_rise_nor_calms_the_activity(whole):
    time = whole.trace.task_time
    chatter = np.outer(np.arange(len(time)) % 2, np.ones(8)) * 1.54  # a tenth of the limit a tick
    trace = replace(whole.trace, forces=chatter)
    assert scored(trace)["rise_time"] == pytest.approx(2.25)
    summary = scored(trace.rows(~((time > 1.2) & (time < 3.0))))
    assert summary["rise_time"] is None
    assert summary["activity"] == pytest.approx(2.0, rel=0.05)


def test_a_stopped_flight_says_how_little_was_scored():
    tank = changed(Tank(), faults=[{"kind": "leak", "at": START + 2}])
    summary = fly(FlightSettings(task=HOLD), tank, 0).summary
    assert summary["end_reason"] == "leak"
    assert "of the task's 4 s were scored: it ended after" in summary["warnings"][0]


def test_a_late_record_is_not_given_the_end_of_an_earlier_task(whole):
    first = int(whole.trace.first_task().tick[0])
    events = [Event(5, 0.3, "task_start", "a"), Event(9, 0.5, "task_end", "completed")]
    events += [Event(20, 1.0, "phase", "hold"), Event(first, START, "task_start", "b")]
    events += [Event(first + 80, END, "stop", "wall_margin")]
    assert scored(whole.trace, events)["end_reason"] == "wall_margin"


def test_further_tasks_are_not_passed_over_in_silence(whole):
    time = whole.trace.task_time
    two = replace(whole.trace, task_time=np.where((time > 1) & (time < 2), np.nan, time))
    assert "The record holds 2 tasks, and only the first is scored." in scored(two)["warnings"]


def touching(trace, *spans, at=(0.4, 0.0, 0.5)):
    position = trace.true_position.copy()
    for first, last in spans:
        position[(first <= trace.time) & (trace.time < last)] = at
    return scored(replace(trace, true_position=position))


def test_contacts_before_and_after_the_task_are_counted_and_named(whole):
    summary = touching(whole.trace, (1, 1.2), (2, 2.2), (5, 5.2), (END + 0.2, END + 0.4))
    assert (summary["wall_contacts"], summary["contacts_outside_task"]) == (1, 3)
    assert summary["warnings"][0].endswith("twice before the task and once after the task.")
    summary = touching(whole.trace, (END - 0.2, END + 0.4))
    assert (summary["wall_contacts"], summary["contacts_outside_task"]) == (1, 0)


def test_a_flight_that_touches_a_wall_while_levelling_out_says_so():
    """The true hull is longer than the controller believes, so nothing steers it clear."""
    lean = [
        {"kind": "ramp", "pitch_deg": 90, "duration": 8},
        {"kind": "ramp", "x": 0.1, "duration": 4},
    ]
    tank = changed(Tank(), vehicle={"hull": (0.86, 0.575, 0.254)})
    summary = fly(FlightSettings(controller="aismc_plus", task={"segments": lean}), tank, 0).summary
    assert (summary["wall_contacts"], summary["contacts_outside_task"] > 0) == (0, True)
    assert any("after the task" in warning for warning in summary["warnings"])


def test_being_armed_afloat_is_no_contact_but_staying_there_is(whole):
    afloat = (0.0, 0.0, 0.1)
    assert touching(whole.trace, (0, 2.0), at=afloat)["contacts_outside_task"] == 0
    stuck = replace(whole.trace, task_time=whole.trace.task_time * np.nan)
    summary = touching(stuck, (0, 6.0), at=afloat)
    assert summary["warnings"][0].endswith("once, outside any task.")


def test_contacts_are_those_of_the_true_hull(tmp_path):
    """The controller is told of a hull that fits, in a tank where the true one does not."""
    tank = changed(Tank(), vehicle={"hull": (0.457, 0.575, 1.01)})
    assert fly(FlightSettings(task=HOLD), tank, 0).summary["wall_contacts"] > 0
    run = read_run(copy_of(RUN, tmp_path / "run"))
    run = replace(run, config=run.config.model_copy(update={"tank": tank}))
    assert summary_of(run)["wall_contacts"] > 0


def test_every_warning_of_the_controller_is_listed_and_none_is_crowded_out(whole):
    said = [Event(70, 4.0, "warning", "law", f"Gain {number} rang.") for number in range(9)]
    said.append(Event(71, 4.1, "warning", "depth", "The depth is doubted."))
    warnings = summary_of(replace(whole, events=whole.events + said))["warnings"]
    assert warnings[5:] == [
        "4 more warnings of the kind 'law' are among the events.",
        said[-1].text,
    ]


def test_a_comparison_shows_what_its_runs_warned_of(tmp_path):
    (tmp_path / "worried.py").write_text(
        "from aismc_control.laws.pid import Pid\n"
        "class Worried(Pid):\n"
        "    def wrench(self, *arguments):\n"
        "        self.warning = 'The water is cold.'\n"
        "        return super().wrench(*arguments)\n"
    )
    (tmp_path / "short.yaml").write_text(json.dumps(HOLD))
    flags = ["--tasks", "short.yaml", "--seeds", 2, "--jobs", 1, "--out", "out"]
    with without_figures():
        result = aismc("compare", "--controllers", "worried:Worried", *flags, cwd=tmp_path)
    words = "worried:Worried on short, 2 of 2 runs; seed 0: The water is cold."
    assert words in result.stdout
    assert words in (tmp_path / "out" / "report.html").read_text()
    runs = json.loads((tmp_path / "out" / "results.json").read_text())["runs"]
    rows = csv.DictReader((tmp_path / "out" / "runs.csv").read_text().splitlines())
    assert [run["warnings"] for run in runs] == [[row["warnings"]] for row in rows]


def test_the_energy_goes_by_the_voltage_in_the_task_however_long_the_vehicle_lay_idle():
    run = read_run(Path(__file__).parent / "releases/0.2.0/runs/rehearse-aismc")
    start, energy = run.trace.first_task().time[0], summary_of(run)["energy"]
    rested = [run.status[0]._replace(stamp=start - 9, battery_voltage=19.0)] * 9999
    assert summary_of(replace(run, status=rested + run.status))["energy"] == energy
    flat = [status._replace(battery_voltage=12.0) for status in run.status]
    assert summary_of(replace(run, status=flat))["energy"] != energy


def test_the_activity_is_the_mean_of_the_thrusters_that_there_are(whole):
    six = changed(Vehicle(), thrusters={"frame": "six"})
    alike = np.repeat(whole.trace.forces[:, 4:5], 8, axis=1)
    of_eight = scored(replace(whole.trace, forces=alike))["activity"]
    trace = replace(whole.trace, forces=alike * ([1] * 6 + [0] * 2))
    assert scored(trace, vehicle=six)["activity"] == pytest.approx(of_eight) and of_eight > 0
