"""A second start compiles nothing. If it did, every command and test would wait for numba."""

import os
import subprocess
import sys

FLY = "from aismc_sim import simulate; simulate('aismc_auto', task='hold')"


def cache_log():
    environment = os.environ | {"NUMBA_DEBUG_CACHE": "1"}
    command = [sys.executable, "-P", "-c", FLY]
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=True)


def test_a_second_process_loads_every_kernel_from_the_cache():
    cache_log()
    lines = cache_log().stdout.splitlines()
    assert any("data loaded" in line for line in lines)
    assert [line for line in lines if "data saved" in line] == []
