"""The keeper of virtual time and its nodes, stepped by turns in one process."""

import secrets

import pytest

from aismc_control.ros.virtual_clock import VirtualClock
from aismc_sim.ros import timekeeper


class Wall:
    """Stands in for the module `time`, and passes only in sleep."""

    now = 0.0

    def monotonic(self):
        return self.now

    def sleep(self, duration):
        self.now += max(duration, 1e-9)


@pytest.mark.parametrize(("speed", "ending"), [(0.2, 1.0), (4.0, 4.0)])
def test_slow_motion_ends_when_a_node_leaves(monkeypatch, speed, ending):
    """The bridge then needs 0.3 s of this clock to disarm, and is given 5 s of the wall's."""
    monkeypatch.setattr(timekeeper, "time", wall := Wall())
    name = secrets.token_hex(8)
    keeper = timekeeper.Timekeeper(name, "keeper", ["node"], speed)
    node = VirtualClock(name, "node")
    post = keeper.poster("imu")
    keeper.every(0.01, lambda: post(None))
    node.listen("imu", lambda _: None)

    def pace_until(end, *clocks):
        start, wall_start = keeper.uptime(), wall.now
        while keeper.uptime() < end:
            for clock in clocks:
                clock.step()
        return (keeper.uptime() - start) / (wall.now - wall_start)

    assert pace_until(0.04, node, keeper) == pytest.approx(speed, rel=0.01)
    node.close()
    pace_until(0.07, keeper)
    assert pace_until(0.4, keeper) == pytest.approx(ending, rel=0.01)
    keeper.close()
