"""An experiment: its file, its order, and its accounts on real processes."""

import json
import shutil
import subprocess
import sys
import time
from collections import Counter
from contextlib import suppress

import pytest
from graph_rig import user_on
from lab_rig import Terminal
from recorded_runs import aismc, refusal
from vehicle_rig import free_port

from aismc_bringup.comparison.recorded import read_all
from aismc_bringup.comparison.recorded_results import RecordedResults
from aismc_bringup.recording.reader import read_run
from aismc_bringup.replay.rerun import rerun
from aismc_bringup.run.experiment.design import blocked_order
from aismc_bringup.run.experiment.ledger import Ledger
from aismc_bringup.run.experiment.sitting import experiment_of, prepare_sitting
from aismc_bringup.run.folder import locked
from aismc_control.errors import InputError
from aismc_control.laws.registry import load_gains

QUICK = ("--speed", "max", "--camera", "pose", "--no-report")


def written(folder, design, **tasks):
    for name, seconds in tasks.items():
        (folder / f"{name}.yaml").write_text(f"segments: [{{kind: hold, duration: {seconds}}}]")
    (folder / "design.yaml").write_text(design)
    return folder / "design.yaml"


def test_the_papers_experiment_is_three_laws_on_three_tasks_three_times():
    plan = prepare_sitting("rehearse", "paper", None, camera="pose").plan
    cells = {(law, task) for law in ("pid", "smc", "aismc") for task in ("hold", "step", "sine")}
    assert Counter(plan.order) == dict.fromkeys(cells, 3)


def test_each_law_takes_each_place_in_its_tasks_blocks_and_the_seed_shuffles_them():
    orders = [tuple(blocked_order(list("abc"), ["x", "y"], 3, seed)) for seed in range(20)]
    assert len(set(orders)) > 15
    for order in orders:
        blocks = [order[at : at + 3] for at in range(0, 18, 3)]
        assert all(len({task for _, task in block}) == 1 for block in blocks)
        assert all(len(set(order[at : at + 6])) == 6 for at in (0, 6, 12))
        assert len({(place, *trial) for b in blocks for place, trial in enumerate(b)}) == 18


def test_files_are_found_beside_the_experiment_and_are_kept_as_they_were(tmp_path):
    design = written(tmp_path, "{controllers: [pid@tuned, pid@my.yaml], tasks: a.yaml}", a=2)
    (tmp_path / "my.yaml").write_text("pid: {pitch: {kp: 7}}")
    folder = experiment_of(prepare_sitting("sim", str(design), tmp_path / "out").begin())
    (tmp_path / "my.yaml").write_text("pid: {pitch: {kp: 8}}")
    laws = prepare_sitting("sim", str(folder), None).plan.controllers
    assert laws["pid@tuned"].gains == load_gains("tuned", "pid")
    assert laws["pid@my"].gains["pitch.kp"] == 7
    with pytest.raises(InputError, match="holds another experiment"):
        prepare_sitting("sim", str(design), folder)
    with pytest.raises(InputError, match="was begun by 'aismc sim'"):
        prepare_sitting("rehearse", str(folder), None)
    with locked(folder), pytest.raises(InputError, match="another process"):
        prepare_sitting("sim", str(folder), None)


@pytest.mark.parametrize(
    ("design", "flags", "said"),
    [
        ("{controllers: [pdi], tasks: [hold]}", (), "did you mean 'pid'"),
        ("{controllers: [pid, pid], tasks: [hold]}", (), "'pid' is there twice"),
        ("{controllers: [], tasks: [hold]}", (), "name at least one"),
        ("{controllers: [external], tasks: [hold]}", (), "start afresh"),
        ("{controllers: [pid], tasks: [none]}", (), "is no task"),
        ("{controllers: [pid], tasks: [vertical]}", (), "pid breaks down"),
        ("{controllers: [pid], tasks: [hold], repeats: 0}", (), "repeats"),
        ("{controllers: [pid], tasks: [hold]}", ("--task", "step"), "leave out task"),
    ],
)
def test_a_wrong_experiment_is_refused_before_anything_is_written(tmp_path, design, flags, said):
    arguments = ("--experiment", written(tmp_path, design), *flags, *QUICK)
    assert said in refusal(aismc("rehearse", *arguments, cwd=tmp_path))
    assert not (tmp_path / "runs").exists()


def test_a_fault_of_the_rig_is_flown_again_and_a_laws_failure_is_not(tmp_path):
    design = written(tmp_path, "{controllers: [pid], tasks: [hold]}")
    sitting = prepare_sitting("sim", str(design), tmp_path / "out")
    ledger = Ledger(experiment_of(sitting.begin()))
    for reason in ("low_battery", "oscillation", ""):
        ledger.end(ledger.begin(ledger.those("waiting")[0], sitting.config), reason)
    reopened = Ledger(ledger.folder)
    assert reopened.states() == ["failed", "waiting", "waiting"]
    assert [path.name for path in reopened.attempts] == ["01-pid-hold", "01-pid-hold-again1"]


def test_a_trial_keeps_a_copy_of_a_users_law(tmp_path):
    law = "from aismc_control.laws.registry import law_class\nclass Own(law_class('pid')): pass"
    (tmp_path / "trial_law.py").write_text(law)
    design = written(tmp_path, "{controllers: ['trial_law.py:Own'], tasks: [hold]}")
    home = prepare_sitting("sim", str(design), tmp_path / "out").begin()
    script = (
        "from pathlib import Path; from aismc_bringup.run.experiment.ledger import Ledger;"
        "from aismc_bringup.run.config import load_config;"
        f"Ledger(Path('out')).begin(1, load_config('{home}/config.yaml'))"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)  # as the node does
    assert [path.read_text() for path in tmp_path.glob("out/trials/*/law/*.py")] == [law]


def is_flying_on_disk(trial):
    with suppress(InputError):  # nothing has been flushed yet
        return any(event.name == "approach" for event in read_run(trial).events)


@pytest.fixture(scope="module")
def troubled(tmp_path_factory):
    """Two trials of an hour, which only the operator ends, and then two of a second."""
    pytest.importorskip("rclpy")
    folder = tmp_path_factory.mktemp("experiment")
    seed = next(
        n for n in range(9) if blocked_order([1, 2], ["long", "short"], 1, n)[0][1] == "long"
    )
    design = "controllers: [pid@tuned, aismc_plus]\ntasks: [long.yaml, short.yaml]\nrepeats: 1\n"
    written(folder, f"{design}settle: 2\nseed: {seed}", long=3600, short=1)
    out, command = (
        folder / "out",
        ("rehearse", "--experiment", "design.yaml", "--out", "out", *QUICK),
    )

    def logged(sitting, node, words):
        log = out / f"sittings/{sitting}/log/{node}.log"
        return log.read_text().count(words) if log.exists() else 0

    def stop(terminal, sitting, flight):
        terminal.until(lambda: logged(sitting, "controller", "]: approach") == flight)
        terminal.until(lambda: logged(sitting, "experiment", "): operator") == flight, " ")

    def redo(terminal, sitting):
        terminal.until(lambda: logged(sitting, "experiment", "will be flown again"), "d")

    def go_on(terminal, sitting, flight):
        terminal.until(lambda: logged(sitting, "controller", "]: arming") >= flight, "r")

    with Terminal(*command, cwd=folder) as first:
        stop(first, 1, 1)
        redo(first, 1)
        go_on(first, 1, 2)
        stop(first, 1, 2)
        go_on(first, 1, 3)
        first.until(lambda: is_flying_on_disk(next(out.glob("trials/02*"))))
        first.kill()
    with Terminal(*command, cwd=folder) as second:
        stop(second, 2, 1)
        redo(second, 2)
        second.press("s")
        second.find(r"(trial 2 .* is skipped)")
        go_on(second, 2, 2)
        assert second.wait() == 0, second.text
    return out, second.text


def test_after_a_stop_a_redo_a_skip_and_a_kill_each_trial_is_counted_once(troubled):
    out, shown = troubled
    results = json.loads((out / "results.json").read_text())
    ends = [(run["folder"][:2], run["end_reason"]) for run in results["runs"]]
    assert ends == [("01", "operator"), ("03", "completed"), ("04", "completed")]
    aside = [(run["folder"][:2], run["set_aside"].split()[0]) for run in results["set_aside"]]
    assert aside == [("01", "redone"), ("02", "interrupted"), ("02", "redone")]
    assert [title[:7] for title in results["skipped"]] == ["trial 2"] and results["planned"] == 4
    listed = sorted(run["folder"] for run in results["runs"] + results["set_aside"])
    assert listed == sorted(path.name for path in (out / "trials").iterdir())
    assert all(run["folder"] in shown for run in results["set_aside"]) and "skipped: " in shown


def test_each_trial_is_a_run_that_starts_afresh_after_the_water_has_settled(troubled):
    out, _ = troubled
    runs = [read_run(path) for path in sorted(out.glob("trials/0[34]*"))]
    for run in runs:
        label = json.loads((run.folder / "trial.json").read_text())["label"]
        law, _, source = label.partition("@")
        assert (run.settings.controller, run.settings.gains) == (law, load_gains(source, law))
        made = json.loads((run.folder / "provenance.json").read_text())
        assert made["command"].startswith("aismc rehearse --experiment design.yaml")
        replayed = rerun(run)
        assert (run.ticks[0].tick, replayed.difference, replayed.gaps) == (0, 0.0, [])
        assert (run.folder / "summary.json").exists() and run.warnings == []
    armed = [[tick.now for tick in run.ticks if tick.thrust.arm] for run in runs]
    assert 2.0 <= armed[1][0] - armed[0][-1] < 3.0


def test_compare_gives_the_experiments_numbers_from_its_folders_alone(troubled, tmp_path):
    out, _ = troubled
    copies = sorted(shutil.copytree(out / "trials", tmp_path / "copies").iterdir())
    assert aismc("compare", *copies, "--out", tmp_path / "c", "--no-report").returncode == 0
    ours, theirs = (json.loads((at / "results.json").read_text()) for at in (out, tmp_path / "c"))
    assert (ours["runs"], ours["set_aside"]) == (theirs["runs"], theirs["set_aside"])


def test_a_figure_has_its_final_name_before_the_earlier_tasks_are_flown(troubled, tmp_path):
    runs, ledgers = read_all([troubled[0]])
    second = [run for run in runs if run.summary["task"] == "short"]
    RecordedResults(second, ledgers).write_report(tmp_path)
    assert [path.name for path in tmp_path.glob("figures/attitude*")] == ["attitude-2-short.pdf"]


def test_a_start_that_cannot_be_reached_is_said_once_and_is_the_stops_reason(tmp_path):
    pytest.importorskip("rclpy")
    bulkhead = {"kind": "box", "centre": [0.6, 0, 0.5], "size": [0.05, 1, 1]}
    tank = {"tank": {"size": [3, 1], "obstacles": [bulkhead]}}
    (tmp_path / "tank.yaml").write_text(json.dumps(tank))
    (tmp_path / "far.yaml").write_text("{start: {x: 1.1}, segments: [{kind: hold, duration: 1}]}")
    design = written(tmp_path, "{controllers: [pid], tasks: [far.yaml], repeats: 1, settle: 0}")
    flags = "--experiment", design, "--tank", "tank.yaml", "--no-report", "--out", "out"
    with Terminal("sim", *flags, cwd=tmp_path) as terminal:
        assert terminal.wait() == 1
    assert "stopped (arming_failed): the start cannot be reached" in terminal.text
    assert terminal.text.count("refused (arm)") == 1 and "[ERROR]" not in terminal.text


@pytest.mark.realtime
def test_in_a_tank_the_depth_needs_a_zero_and_the_operator_arms_every_trial(tmp_path):
    pytest.importorskip("rclpy")
    from aismc_msgs.msg import ControlState
    from rehearsal_rig import PATIENT, ROOM
    from std_srvs.srv import SetBool, Trigger

    from aismc_bringup.run.nodes import NodeSpec
    from aismc_bringup.run.processes import Processes, private_domain
    from aismc_sim.ardusub.settings import ArduSubNodeSettings

    parameters, port = {"FS_PILOT_TIMEOUT": 0.5}, free_port()
    settings = ArduSubNodeSettings(port=port, parameters=parameters, tank={"tank": ROOM})
    vehicle = NodeSpec("ardusub", "aismc_sim", "aismc_sim.ros.ardusub_node", settings)
    bridge = PATIENT["bridge"] | {"link": f"udpout:127.0.0.1:{port}", "start_depth": 0.0}
    (tmp_path / "lab.yaml").write_text(json.dumps(PATIENT | {"workspace": ROOM, "bridge": bridge}))
    written(tmp_path, "{controllers: [pid], tasks: [long.yaml], repeats: 2, settle: 0}", long=3600)
    command = ("tank", "--config", "lab.yaml", "--experiment", "design.yaml", "--out", "out")
    with (
        private_domain() as environment,
        Processes([vehicle], environment, tmp_path / "log"),
        Terminal(*command, cwd=tmp_path, environment=environment) as terminal,
        user_on(environment["ROS_DOMAIN_ID"]) as user,
    ):
        states = user.listen(ControlState, "control/state")

        def stays_ready():
            def is_ready(state):
                return (state.phase, state.detail) == ("idle", "") and state.now > since

            since = time.time()
            user.until(lambda: len(states) > 30 and all(map(is_ready, states[-30:])), 180)

        terminal.find(r"(not ready: depth zero: .* `aismc init --zero)")
        assert not user.call(SetBool, "arm", data=True).success
        assert user.call(Trigger, "zero_depth").success
        assert user.call(Trigger, "stop").success  # before arming, so it is no part of a trial
        assert user.call(Trigger, "reset").success
        stays_ready()
        terminal.until(lambda: "approach" in terminal.text, "a")
        terminal.until(lambda: "next is trial 2 of 2" in terminal.text, " ")
        assert not user.call(SetBool, "arm", data=True).success
        terminal.until(lambda: len(list(tmp_path.glob("out/trials/*"))) == 2, "r")
        stays_ready()
        terminal.kill()
    assert (tmp_path / "out/sittings/1/log/controller.log").read_text().count("]: arming") == 1
    assert Ledger(tmp_path / "out").states() == ["failed", "waiting"]
    events = read_run(tmp_path / "out/trials/01-pid-long").events
    assert [event.kind for event in events].count("stop") == 1
