"""A wrong name, a missing file or a bad value: one line, exit status 2, and nothing made."""

from importlib.util import find_spec

import graph_rig
import pytest
from recorded_runs import aismc


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("smi", "did you mean 'sim'"),
        ("sim --controller aismx", "choose from pid, smc, ismc, aismc, aismc_plus"),
        ("sim --controller nowhere:Law", "No module named 'nowhere'"),
        ("sim --task stpe", "did you mean 'step'"),
        ("sim --task gone.csv", "gone.csv: no such file"),
        ("sim --tank pond", "standard"),
        ("sim --tank bad.yaml", "bad.yaml: unknown key 'turbulance' (did you mean 'turbulence'?)"),
        ("sim --vehicle gone.yaml", "gone.yaml: no such file"),
        ("sim --gains tunned", "did you mean 'tuned'"),
        ("sim --speed fast", "speed: give a factor"),
        ("sim --speed nan", "speed"),
        ("sim --camera webcam", "'pose' or 'image'"),
        ("sim --seed -1", "seed"),
        ("sim --seed one", "--seed"),
        ("sim --sede 1", "--seed"),
        ("rehearse --task vertical --camera pose", "use aismc_plus"),
        ("tank", "--config" if find_spec("rclpy") else "needs ROS 2"),
        ("tune --controller pdi", "did you mean 'pid'"),
        ("tune --out bad.yaml", "exists already"),
    ],
)
def test_bad_input_gets_one_line(arguments, words, tmp_path):
    (tmp_path / "bad.yaml").write_text("turbulance: {force: 1}\n")
    result = aismc(*arguments.split(), cwd=tmp_path)
    assert (result.returncode, result.stderr.count("\n")) == (2, 1), result.stderr
    assert words in result.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["bad.yaml"]


def test_a_process_of_its_own_says_no_more(tmp_path):
    result = graph_rig.aismc("sim", "--task", "stpe", cwd=tmp_path)
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (2, "", 1)
