"""The warning of a loop that oscillates for long, in flights that do and flights that do not."""

import numpy as np
import pytest

from aismc_sim import simulate

HOLD = {"segments": [{"kind": "hold", "duration": 15}]}
QUICK_SINE = {"segments": [{"kind": "sine", "duration": 15, "period": 2, "yaw_deg": 20}]}
TO_AND_FRO = {"segments": [{"kind": "step", "duration": 1.5, "yaw_deg": y} for y in (20, -20) * 5]}


def warned(result):
    assert result.summary["end_reason"] == "completed"
    return [text for text in result.summary["warnings"] if "oscillated" in text]


def test_gains_that_are_too_high_for_a_light_vehicle_are_named_with_the_true_frequency():
    result = simulate("aismc", task=HOLD, tank="nimble")
    (warning,) = warned(result)
    axis = ["roll", "pitch", "yaw"].index(warning.split()[5])
    angle = result.euler[:, axis]
    frequencies = np.fft.rfftfreq(len(angle), 0.05)
    peak = frequencies[np.argmax(np.abs(np.fft.rfft(angle)) * frequencies)]
    assert float(warning.split("about ")[1].split()[0]) == pytest.approx(peak, abs=0.3)
    assert "lower them" in warning


@pytest.mark.parametrize(
    ("law", "task", "tank"),
    [
        ("aismc_auto", HOLD, "nimble"),  # it rocks the vehicle on purpose, to learn it
        ("aismc", HOLD, "measured"),
        ("pid", QUICK_SINE, "standard"),
        ("pid", TO_AND_FRO, "standard"),
    ],
)
def test_eddies_and_motion_that_was_asked_for_are_no_oscillation(law, task, tank):
    assert warned(simulate(law, task=task, tank=tank)) == []
