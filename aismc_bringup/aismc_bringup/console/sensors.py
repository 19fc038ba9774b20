"""The sensors' rates, from the samples that each control/state lists."""

from typing import Any

RATE_WINDOW = 60  # ticks
SENSORS = {"attitude": "imu_stamps", "depth": "pressure_stamps", "camera": "camera_stamps"}


def sensor_rates(ticks: list[Any]) -> dict[str, float]:
    """Each sensor's rate, Hz, counted over those of the ticks that are consecutive."""
    pairs = [(a, b) for a, b in zip(ticks, ticks[1:], strict=False) if b.tick == a.tick + 1]
    span = sum(b.now - a.now for a, b in pairs)
    if span < 1.0:
        return {}
    counts = {
        name: sum(len(getattr(b, field)) for _, b in pairs) for name, field in SENSORS.items()
    }
    return {name: count / span for name, count in counts.items()}
