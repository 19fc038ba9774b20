"""Ctrl-C shows no traceback, wherever it lands."""

import os
import signal
import subprocess
import sys
from functools import partial

import pytest

from aismc_bringup.run.nodes import NodeSpec
from aismc_bringup.run.processes import Processes
from aismc_control.files.spec import Spec

PROGRAM = """
import signal, time
from aismc_bringup.cli import main

def in_an_import(_):
    try:
        signal.raise_signal(signal.SIGINT)
    except KeyboardInterrupt:
        raise ImportError("initialization failed")

class Doomed:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)

def in_a_destructor(_):
    Doomed()
    while True:
        time.sleep(0.01)

main._dispatch = {}
main.main()
"""


@pytest.mark.parametrize("place", ["in_an_import", "in_a_destructor"])
def test_an_interrupt_that_a_library_mishandles_is_one_line(place):
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # as in a terminal
    command = [sys.executable, "-c", PROGRAM.format(place)]
    done = subprocess.run(command, capture_output=True, text=True, preexec_fn=heed, timeout=120)
    assert (done.returncode, done.stderr) == (1, "error: interrupted\n")


def test_a_node_that_is_still_importing_ends_in_silence(tmp_path):
    (tmp_path / "slow.py").write_text("import time; print('importing', flush=True); time.sleep(99)")
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    with Processes([NodeSpec("slow", "none", "slow", Spec())], environment, tmp_path) as nodes:
        while not (nodes.last_words("slow") or nodes.wait(0.02)):
            pass
    assert (tmp_path / "slow.log").read_text() == "importing\n"
