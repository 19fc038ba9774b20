"""The limits beyond which a flight stops."""

from aismc_control.files.spec import Spec, setting


class SafetySettings(Spec):
    thrust_cap: float | None = setting(None, "N for each thruster, for first runs", 0.5, 40.0)
    wall_margin: float = setting(0.03, "m from the hull to a wall, floor or surface", 0.0, 1.0)
    attitude_timeout: float = setting(0.4, "s without attitude", 0.05, 1.0)
    depth_timeout: float = setting(1.0, "s without depth", 0.1, 5.0)
    status_timeout: float = setting(1.0, "s without the vehicle's status", 0.2, 5.0)
    require_camera: bool = setting(True, "false flies without x and y, and may touch walls")
    camera_gap: float = setting(0.6, "s without the camera before x and y are let go", 0.1, 5.0)
    camera_timeout: float = setting(3.0, "s without the camera", 0.1, 60.0)
    rate_limit: float = setting(6.0, "rad/s, at any moment", 0.5, 20.0)
    spin_rate: float = setting(1.5, "rad/s beyond the reference's, for spin_time", 0.1, 20.0)
    spin_time: float = setting(2.5, "s", 0.1, 30.0)
    saturation_time: float = setting(3.0, "s at the thrust limit, less the time off it", 0.2, 60.0)
    swing_rate: float = setting(1.0, "rad/s each way, six times in 4 s, is oscillation", 0.1, 20.0)
    low_battery: float = setting(13.2, "V, for two seconds", 0.0, 30.0)
    proving_move: bool = setting(False, "after arming, move 5 cm and back to try the sensors")
    speed: float = setting(0.1, "m/s, towards a task's start or a setpoint", 0.01, 1.0)
    turn_rate: float = setting(0.5, "rad/s, likewise", 0.05, 3.0)
    law_overrun: float = setting(
        0.1, "s by which a user's law may fall behind the ticks", 0.01, 2.0
    )
    external_timeout: float = setting(0.25, "s without an external controller's wrench", 0.05, 2.0)
