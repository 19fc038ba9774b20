"""An optional library is installed by ./aismc when it is needed, or one line says how to."""

import pytest

from aismc_control.errors import InputError
from aismc_control.extras import require


@pytest.fixture
def script(tmp_path, monkeypatch):
    """Stands in for ./aismc, with a folder on Python's path to install into."""

    def write(body):
        path = tmp_path / "my aismc"
        path.write_text(f"#!/bin/sh\ncd '{tmp_path}'\n{body}\n")
        path.chmod(0o755)
        monkeypatch.setenv("AISMC_SCRIPT", str(path))

    monkeypatch.syspath_prepend(tmp_path)
    return write


def test_a_missing_extra_is_installed_once(script, tmp_path):
    script('echo "$@" >>calls; touch "$2.py"')
    require("heavy")
    require("heavy")
    assert (tmp_path / "calls").read_text() == "setup heavy\n"


@pytest.mark.parametrize("body", [None, "exit 1", "touch heavy.py; exit 1", "exit 0"])
def test_an_extra_that_stays_missing_is_named_with_its_cure(script, monkeypatch, body):
    monkeypatch.delenv("AISMC_SCRIPT", raising=False)
    if body:
        script(body)
    with pytest.raises(InputError, match=r'\./aismc setup heavy or pip install "\.\[heavy\]"'):
        require("heavy")
