"""A law that takes long to make, and reads weights as it does: on the graph, and in a resume."""

import hashlib
import json
import sys

import numpy as np
import pytest
from recorded_runs import aismc, refusal
from test_compare_command import cut

from aismc_bringup import load_run
from aismc_bringup.run.experiment.ledger import Ledger
from aismc_bringup.run.experiment.sitting import experiment_of, prepare_sitting
from aismc_control.laws import source_code

LAW = """import time
from pathlib import Path
import numpy as np
from aismc_control.laws.pid import Pid

HERE = Path(__file__).parent
BIAS = float((HERE / "at_import.txt").read_text())

class Net(Pid):
    FILES = ["read_in_c.bin"]

    def __init__(self, gains, vehicle):
        super().__init__(gains, vehicle)
        self.share = np.loadtxt(max(HERE.glob("weights/*.txt")))
        (HERE / ".private").read_text(), (HERE.parent / "elsewhere.txt").read_text()
        (HERE / "large.bin").read_bytes()
        (HERE / "log.txt").write_text(str(time.time())), (HERE / "log.txt").read_text()

    def wrench(self, estimate, reference, dt):
        self.record("ahead", reference.ahead(0.7).eta)
        return self.share * super().wrench(estimate, reference.ahead(0.1), dt) + BIAS

class Heavy(Pid):
    def __init__(self, gains, vehicle):
        super().__init__(gains, vehicle)
        time.sleep(1.0)
"""
KEPT = {"at_import.txt": "0", "read_in_c.bin": "c", "weights/1.txt": "0.9"}
FINGERPRINTED = {".private": "p", "large.bin": "x" * 5000, "../elsewhere.txt": "e"}
NOD = "segments: [{kind: hold, duration: 0.5}, {kind: ramp, duration: 1, pitch_deg: 10}]"
NET = "laws/net_law.py:Net"


@pytest.fixture
def laws(tmp_path, monkeypatch):
    """The law's folder, below the working folder."""
    (tmp_path / "laws" / "weights").mkdir(parents=True)
    for name, text in (KEPT | FINGERPRINTED | {"net_law.py": LAW, "../nod.yaml": NOD}).items():
        (tmp_path / "laws" / name).write_text(text)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(source_code, "_LARGEST_KEPT", 4000)
    yield tmp_path / "laws"
    sys.modules.pop("net_law", None)


def half_a_study(laws):
    flags = ["--tasks=nod.yaml", "--seeds=2", "--jobs=1", "--no-report", "--out=out"]
    assert aismc("compare", "--controllers", NET, *flags).returncode == 0
    cut(laws.parent / "out", 1)
    return laws.parent / "out" / "law"


def resumed():
    return aismc("compare", "--resume=out", "--jobs=1", "--no-report")


def test_a_study_keeps_or_fingerprints_what_its_law_reads_and_says_what_a_resume_flies(laws):
    kept = half_a_study(laws)
    files = {str(path.relative_to(kept)) for path in kept.rglob("*") if path.is_file()}
    assert files == {*KEPT, "net_law.py", "fingerprints.json"}
    digests = json.loads((kept / "fingerprints.json").read_text())["sha256"]
    wanted = (hashlib.sha256(text.encode()).hexdigest() for text in (KEPT | FINGERPRINTED).values())
    assert sorted(digests.values()) == sorted(wanted)
    result = resumed()
    assert result.returncode == 0
    assert "kept 1 of 2 runs" in result.stderr and "on nod with seed 1" in result.stderr


@pytest.mark.parametrize("name", [*KEPT, *FINGERPRINTED, "weights/2.txt"])
def test_a_resume_is_refused_once_a_data_file_has_changed(name, laws):
    half_a_study(laws)
    (laws / name).write_text("0.5")
    assert f"{name.removeprefix('..')} has changed" in refusal(resumed())


def test_a_resume_is_refused_once_a_data_file_is_gone(laws):
    half_a_study(laws)
    (laws / "large.bin").unlink()
    assert "large.bin has changed" in refusal(resumed())


def test_a_resumed_experiment_says_what_it_keeps_and_that_the_weights_are_new(laws):
    design = laws.parent / "design.yaml"
    design.write_text(f"{{controllers: ['{NET}'], tasks: [nod.yaml]}}")
    sitting = prepare_sitting("sim", str(design), "out")
    ledger = Ledger(experiment_of(sitting.begin()))
    ledger.end(ledger.begin(1, sitting.config), "completed")
    ledger.begin(2, sitting.config)
    (said,) = prepare_sitting("sim", "out", None).warnings
    assert "kept 1 of 3 trials; 2 to fly" in said and "flown again: trial 2 (" in said
    (laws / "weights" / "1.txt").write_text("0.5")
    assert "weights/1.txt has changed since 01-" in prepare_sitting("sim", "out", None).warnings[1]


@pytest.mark.usefixtures("replay_without_report")
def test_on_the_graph_and_in_replay_a_law_foresees_what_it_does_in_process(laws):
    pytest.importorskip("rclpy")
    from graph_rig import aismc as in_a_process

    from aismc_sim import simulate

    flags = ["--task", "nod.yaml", "--seed", "0", "--no-report", "--out", "run"]
    result = in_a_process("sim", "--controller", NET, *flags)
    assert result.returncode == 0, result.stdout
    assert (laws.parent / "run" / "law" / "weights" / "1.txt").read_text() == "0.9"
    flown = load_run("run").signals["ahead"]
    assert flown == pytest.approx(simulate(NET, task="nod.yaml").signals["ahead"], abs=1e-6)
    assert flown[0, 4] > 0.0  # the ramp has not begun yet
    for out, more in (("again", []), ("shadow", ["--controller", NET])):
        assert aismc("replay", "run", "--out", out, *more).returncode == 0
        assert np.allclose(load_run(out).signals["ahead"], flown, atol=1e-9)


@pytest.mark.realtime
def test_a_law_that_is_slow_to_make_is_made_before_each_arming(laws):
    pytest.importorskip("rclpy")
    from rcl_interfaces.srv import SetParameters
    from rclpy.parameter import Parameter
    from rehearsal_rig import PATIENCE, PATIENT, Rehearsal

    patient = PATIENT | {"safety": PATIENT["safety"] | {"law_overrun": 0.5}}
    rig = Rehearsal(laws, virtual_time=False, controller=f"{laws}/net_law.py:Heavy", **patient)

    def set_gain(value):
        client = rig.node.create_client(SetParameters, "/controller/set_parameters")
        rig.graph.until(client.service_is_ready, PATIENCE)
        gain = Parameter("gains.pitch.kp", value=value).to_parameter_msg()
        answer = client.call_async(SetParameters.Request(parameters=[gain]))
        rig.graph.until(answer.done, PATIENCE)
        return answer.result().results[0].reason

    try:
        rig.fly(("approach", "hold"))
        assert "disarm first" in set_gain(9.0)
        rig.call("arm", data=False)
        rig.until(lambda: not rig.thrusting)
        assert set_gain(9.0) == ""
        rig.fly(("approach", "hold"))
    finally:
        rig.close()
    assert rig.reasons == []
