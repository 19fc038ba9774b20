"""The simulated tank on the ROS graph.

Each step publishes the samples that have arrived, then /clock. In lock-step it goes no further
until `thrust` comes back with that stamp, so no tick is lost at any speed.
"""

import time

from aismc_msgs.msg import Thrust, VehicleStatus
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import FluidPressure, Imu

from aismc_control.ros import convert, messages
from aismc_control.ros.node import SettingsNode, run
from aismc_control.samples import AttitudeSample, DepthSample, StatusSample
from aismc_sim.ros.camera_feed import CameraFeed
from aismc_sim.ros.sim_settings import SimSettings
from aismc_sim.world.vehicle import SimulatedVehicle
from aismc_sim.world.world import World, compile_world

_POLL = 0.02  # s of wall time
_RESEND_AFTER = 0.25  # s of wall time without an answer to /clock
_MOST_CATCH_UP = 0.5  # s of wall time that is made up for after a stall


class SimNode(SettingsNode):
    def __init__(self) -> None:
        super().__init__("sim", SimSettings)
        settings = self.settings
        compile_world(settings.tank)
        self._world = World(settings.tank, settings.seed)
        self._vehicle = SimulatedVehicle(self._world)
        rate = settings.tank.imu.rate
        self._outputs = {
            AttitudeSample: (self.stream(Imu, "imu", rate), messages.imu_message),
            DepthSample: (
                self.stream(FluidPressure, "pressure", settings.tank.depth.rate),
                messages.pressure_message,
            ),
            StatusSample: (
                self.stream(VehicleStatus, "vehicle/status", 5.0),
                messages.status_message,
            ),
        }
        self._clock_out = self.publisher(Clock, "/clock", depth=1)
        self._camera = CameraFeed(self, self._world, settings.seed, settings.camera, 0.0)
        self._camera.on_settled = self._advance
        self._truth = self.stream(Odometry, "ground_truth", rate)
        self._steps = 0
        self._goal: float | None = None  # the end of the step under way
        self._unanswered = False
        self._announced_at = self._due = 0.0  # wall time
        self.subscribe(Thrust, "thrust", self._on_thrust)
        free_period = 1 / settings.tank.imu.rate / (settings.speed or 1e3)
        self.create_timer(_POLL if settings.lock_step else min(_POLL, free_period / 4), self._poll)

    def _poll(self) -> None:
        if self._steps == 0:
            waits = self.settings.wait_for_recorder
            heard = not waits or self.is_recorded(self._truth)
            if heard and self._camera.settled:
                self._publish_truth()
                self._announce()
        elif self._unanswered:
            patience = _RESEND_AFTER if self._world.time else _POLL
            if time.monotonic() - self._announced_at > patience:
                self._announce()
        elif self._goal is None and not self.settings.lock_step and self._wait() <= 0.0:
            self._step()

    def _on_thrust(self, message: Thrust) -> None:
        command = convert.thrust_command(message)
        if not self.settings.lock_step:
            self._vehicle.obey(command)
        elif self._unanswered and abs(command.stamp - self._world.time) < 1e-6:
            self._unanswered = False
            self._vehicle.obey(command)
            time.sleep(max(self._wait(), 0.0))
            self._step()

    def _wait(self) -> float:
        """s of wall time until the next step is due."""
        return self._due + self._wall_span() - time.monotonic()

    def _wall_span(self) -> float:
        speed = self.settings.speed
        return float((self._world.next_attitude - self._world.time) / speed) if speed else 0.0

    def _step(self) -> None:
        behind = _MOST_CATCH_UP if self._world.time else 0.0
        self._due = max(self._due + self._wall_span(), time.monotonic() - behind)
        self._goal = self._world.next_attitude
        self._advance()

    def _advance(self) -> None:
        """With pictures it goes one frame at a time, waiting for the tracker after each."""
        world = self._world
        while self._goal is not None and self._camera.settled:
            if world.time >= self._goal:
                self._goal = None
                self._publish_truth()
                self._announce()
                return
            frame = world.time + 1 / world.tank.camera.rate
            samples = self._vehicle.advance(
                min(self._goal, frame) if self.settings.camera == "image" else self._goal
            )
            for sample in samples:
                if output := self._outputs.get(type(sample)):
                    output[0].publish(output[1](sample))  # type: ignore[operator]
            self._camera.publish(samples)

    def _publish_truth(self) -> None:
        self._truth.publish(messages.odometry_message(*self._world.truth()[:5]))
        self._steps += 1
        if self.settings.wait_for_recorder:
            self.await_recorder(self._truth)

    def _announce(self) -> None:
        self._unanswered, self._announced_at = self.settings.lock_step, time.monotonic()
        self._clock_out.publish(Clock(clock=messages.stamp_message(self._world.time)))


def main() -> None:
    run(SimNode, pictures=True)


if __name__ == "__main__":
    main()
