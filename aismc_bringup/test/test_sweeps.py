"""Sweeps, and studies that are resumed: each run must be the flight that a file would give."""

import json
import shutil

import pytest
import yaml
from recorded_runs import aismc, refusal
from test_compare_command import compare, cut, lab, runs_in, table  # noqa: F401

import aismc_bringup
from aismc_sim import simulate

MOMENT, DELAY = "tank.turbulence.moment", "tank.thrusters.command_delay"


@pytest.fixture
def here(lab):  # noqa: F811
    return lab


def study(*arguments, status=0):
    result = aismc("compare", *arguments)
    assert result.returncode == status, result.stderr
    return result


def small(out, *more):
    return study("--controllers=pid,smc", "--tasks=nod.yaml", "--jobs=1", "--out", out, *more)


def scores(run):
    return {key: value for key, value in run.items() if key not in ("label", "gains", "sweep")}


@pytest.mark.parametrize(
    ("sweep", "value", "flag", "text"),
    [
        (f"{MOMENT}=0.05,0.15", 0.15, "--tank", "turbulence: {moment: 0.15}"),
        ("tank.imu.latency=0,70 ms", 0.07, "--tank", "imu: {latency: 0.07}"),
        ("tank.heading_deg=0,45", 45, "--tank", "tank: {heading: 45°}"),
        ("vehicle.inertia[1]=0.23,0.3", 0.3, "--vehicle", "inertia: [0.26, 0.3, 0.37]"),
        ("vehicle.thrusters.dead=[],[5]", [5], "--vehicle", "thrusters: {dead: [5]}"),
        ("gains.pitch.kp=7,14", 14, "--gains", "pid: {pitch: {kp: 14}}"),
    ],
)
def test_a_point_is_the_same_value_in_a_file(sweep, value, flag, text, here):
    (here / "same.yaml").write_text(text + "\n")
    small("swept", "--seeds=1", "--no-report", "--sweep", sweep)
    small("filed", "--seeds=1", "--no-report", flag, "same.yaml")
    swept, filed = runs_in(here / "swept"), runs_in(here / "filed")
    assert [run["sweep"] for run in swept[2:]] == [{sweep.partition("=")[0]: value}] * 2
    assert list(map(scores, swept[2:])) == list(map(scores, filed))
    assert swept[0]["rmse"] != swept[2]["rmse"]


def test_the_page_of_one_key_has_the_means_and_marks_the_failures(here):
    result = small("out", "--seeds=2", "--sweep", f"{DELAY}=0,0.03,0.6")
    runs, rows = runs_in(here / "out"), table(here / "out" / "tables" / "sweep.csv")
    alone = [
        simulate("pid", task="nod.yaml", seed=seed).summary["rmse"]["total"] for seed in (0, 1)
    ]
    assert [row["thrusters command delay (s)"] for row in rows] == ["0", "0.03", "0.6"]
    assert float(rows[1]["pid"]) == pytest.approx(sum(alone) / 2, rel=1e-12)
    assert float(rows[1]["pid ±"]) == pytest.approx(12.7062 * abs(alone[0] - alone[1]) / 2, 1e-4)
    assert rows[2]["pid"] == "2 failed" and f"first at {DELAY}=0.6, seed 0" in result.stdout
    assert [row[DELAY] for row in table(here / "out" / "runs.csv")] == [
        str(run["sweep"][DELAY]) for run in runs
    ]
    assert "hollow: runs that failed" in (here / "out" / "report.html").read_text()


def test_two_keys_give_every_pair_and_a_map(here):
    sweep = {DELAY: [0, 0.6], "gains.pitch.kp": [5, 10, 20]}
    found = aismc_bringup.compare("pid", "nod.yaml", 1, sweep=sweep, jobs=1)
    pairs = [(delay, kp) for delay in (0, 0.6) for kp in (5, 10, 20)]
    assert [tuple(run["sweep"].values()) for run in found.runs] == pairs
    written = {text.get_position(): text.get_text() for text in found.plot().axes[0].texts}
    alone = simulate("pid", {"pitch.kp": 20}, "nod.yaml", {"thrusters.command_delay": 0})
    assert written[0, 2] == f"{alone.summary['rmse']['total']:.3f}"
    assert written[1, 2] == "1 failed"


@pytest.mark.parametrize(
    ("sweeps", "words"),
    [
        (["turbulence.moment=1"], "start it with tank., vehicle., safety. or gains."),
        (["tank.turbulence.momnet=1"], "did you mean 'moment'"),
        ([MOMENT], "KEY=A,B,C"),
        ([f"{MOMENT}=0.1,99"], "moment=99: turbulence.moment: input should be less than"),
        ([f"{MOMENT}=0.1,2 kg"], "is in N m"),
        ([f"{MOMENT}=0.1,0.10"], "same value twice"),
        ([f"{MOMENT}=0.1", f"{MOMENT}=0.2"], "swept twice"),
        ([f"{MOMENT}=0.1", f"{DELAY}=0", "vehicle.mass=9"], "one key or two"),
        (["tank.size=[1,1],[0.3,0.3]"], "at tank.size=[0.3, 0.3]: the task 'nod' does not fit"),
        (["vehicle.inertia[3]=1"], "a list of 3"),
        (["gains.pitch.kpp=1"], "unknown gain 'pitch.kpp'"),
        (["gains.pitch.kp=-1"], "from 0 to 500"),
    ],
)
def test_a_bad_sweep_is_refused_before_any_run(sweeps, words, here):
    flags = [f"--sweep={sweep}" for sweep in sweeps]
    assert words in refusal(aismc("compare", "--controllers=pid", "--tasks=nod.yaml", *flags))
    assert not (here / "runs").exists()


@pytest.mark.parametrize("more", [[], ["--sweep", f"{MOMENT}=0.05,0.2"]], ids=["plain", "sweep"])
def test_a_resumed_study_ends_as_one_that_was_never_interrupted(more, here):
    small("whole", "--seeds=2", "--no-report", "--tank=rough.yaml", *more)
    cut(shutil.copytree(here / "whole", here / "cut"), 3)
    (here / "rough.yaml").unlink()
    study("--resume=cut", "--jobs=1", "--no-report")
    for file in (here / "whole").iterdir():
        if file.name != "provenance.json":
            assert (here / "cut" / file.name).read_text() == file.read_text(), file.name
    (again,) = json.loads((here / "cut" / "provenance.json").read_text())["resumed"]
    assert "--resume=cut" in again["command"]


def test_a_study_of_the_first_release_is_resumed_and_says_so(here):
    small("out", "--seeds=2", "--no-report")
    whole, out = runs_in(here / "out"), here / "out"
    content = yaml.safe_load((out / "study.yaml").read_text())
    del content["tank_name"]
    (out / "study.yaml").write_text(yaml.safe_dump(content, sort_keys=False))
    (out / "results.json").write_text(json.dumps({"format": 1, "runs": whole[:1]}, indent=2))
    for name in ("provenance.json", "plotted.jsonl"):
        (out / name).unlink()
    assert "other code" in study("--resume=out", "--jobs=1", "--no-report").stderr
    assert runs_in(out) == whole


def test_what_would_mix_two_studies_is_not_resumed(here):
    compare("--controllers own_laws:Soft --seeds 2 --jobs 1 --no-report")
    assert (here / "out" / "law" / "own_helper.py").read_text() == "SHARE = 0.8\n"
    cut(here / "out", 1)
    assert "leave out --seeds" in refusal(aismc("compare", "--resume=out", "--seeds=3"))
    assert "no such file" in refusal(aismc("compare", "--resume=."))
    (here / "own_helper.py").write_text("SHARE = 0.75\n")
    assert "own_helper.py has changed" in refusal(aismc("compare", "--resume=out"))
