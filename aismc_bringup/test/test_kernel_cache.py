"""A second start compiles nothing, and a cache that is of no use costs only time."""

import os
import re
import resource
import subprocess
import sys
from pathlib import Path

import pytest
from numba.core import event

from aismc_control.maths.jit import _fingerprint, _sources, compiled

ROOT = Path(__file__).resolve().parents[2]


def python(code):
    done = subprocess.run([sys.executable, "-P", "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_set_up_compiles_all_that_a_flight_needs_and_a_second_process_loads_it():
    set_up = f"""
import runpy, sys
compile_half = runpy.run_path({str(ROOT / "scripts" / "compile_kernels.py")!r})["compile_half"]
compile_half("acting"), compile_half("sensing")
"""
    # numba imports coverage wherever it finds it. Here it must do without.
    hidden = "import sys; sys.modules['coverage'] = None"
    loaded = python(hidden + set_up + "print(*filter(sys.modules.get, sys.modules))").split()
    # The set-up has installed only KERNEL_LIBRARIES by then.
    lists = (ROOT / "requirements" / f"{name}.txt" for name in ("system", "pip-only"))
    declared = {name for path in lists for name in re.findall(r"(?m)^\w+", path.read_text())}
    assert declared.intersection(loaded) <= {"numba", "numpy", "scipy", "pydantic"}

    second = f"""
from numba.core import event
from aismc_control.maths.kernel_cache import KernelCache
with event.install_recorder("numba:compile") as compiles:
    exec({set_up!r})
    KernelCache.load_overload = lambda *_: None
    import aismc_sim
    aismc_sim.simulate("aismc_auto", task="hold")
print([started.data["dispatcher"].py_func for _, started in compiles.buffer])
"""
    assert python(second).strip() == "[]"


def twice(x):
    return 2 * x


def start(argument=1.5):
    """Calls a kernel as a new process would, and says whether it had to be compiled."""
    with event.install_recorder("numba:compile") as compiles:
        assert compiled(twice)(argument) == 2 * argument
    return bool(compiles.buffer)


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr("aismc_control.maths.kernel_cache.KernelCache._warned", False)
    return tmp_path


def test_each_set_of_argument_types_is_kept(cache):
    assert [start(1.5), start(2), start(1.5), start(2)] == [True, True, False, False]


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        # Inside the machine code, where unpickling would notice nothing.
        lambda content: re.sub(rb"(?s)(?<=\x7fELF.{60}).{200}", bytes(200), content),
    ],
    ids=["empty", "cut short", "zeroed"],
)
def test_a_damaged_file_is_compiled_again_and_mended(cache, damage):
    start()
    (file,) = cache.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert [start(), start()] == [True, False]


def test_a_full_disk_is_named_once_and_leaves_no_file(cache, caplog):
    start(2)  # imports all that compiling needs, while there is room
    kept, usual = list(cache.iterdir()), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, usual[1]))
    try:
        compiles = [start(), start()]
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert compiles == [True, True]
    assert list(cache.iterdir()) == kept
    (warning,) = caplog.messages
    assert str(cache) in warning


@pytest.mark.parametrize("home", [os.devnull, None])
def test_a_kernel_runs_without_a_usable_home(cache, monkeypatch, caplog, home):
    for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr("pwd.getpwuid", {}.__getitem__)  # a container's user may have no entry
    if home:
        monkeypatch.setenv("HOME", home)
    assert [start(), start()] == [True, True]
    assert "NUMBA_CACHE_DIR" in caplog.text


def test_an_edit_to_a_called_function_is_compiled_even_if_made_during_a_run(cache, monkeypatch):
    header = "from aismc_control.maths.jit import compiled, inlinable\n"
    (cache / "outer.py").write_text(
        f"{header}from inner import gain\n@compiled\ndef kernel(): return gain()\n"
    )

    def write_gain(gain):
        (cache / "inner.py").write_text(f"{header}@inlinable\ndef gain(): return {gain}\n")

    def import_kernel():
        _fingerprint.cache_clear()
        for name in ("inner", "outer"):
            sys.modules.pop(name, None), _sources.pop(name, None)
        return __import__("outer").kernel

    monkeypatch.syspath_prepend(cache)
    write_gain(1)
    running = import_kernel()
    write_gain(20)
    assert running() == 1
    assert import_kernel()() == 20
