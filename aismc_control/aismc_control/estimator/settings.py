"""What the estimator assumes of the sensors and the water."""

from aismc_control.files.spec import Spec, setting

OLDEST_SAMPLE = 1.0  # s; an older one is not used


class EstimatorSettings(Spec):
    heading_offset: float | None = setting(
        None, "rad, compass heading of the tank's x axis; null learns it from the camera", -6.3, 6.3
    )
    rate_noise: float = setting(0.006, "rad/s, of one gyro sample", 1e-4, 1.0)
    tilt_noise: float = setting(0.001, "rad, of one roll or pitch sample", 1e-5, 1.0)
    compass_noise: float = setting(0.004, "rad, of one compass sample", 1e-4, 1.0)
    compass_drift: float = setting(0.03, "rad, standard deviation of its slow error", 1e-4, 1.0)
    depth_noise: float = setting(0.003, "m, of one depth sample", 1e-4, 1.0)
    force_drift: float = setting(
        1.0,
        "N/√s, how fast forces outside the model change; more is quicker and noisier",
        0.01,
        100,
    )
    gate: float = setting(6.0, "standard deviations beyond which a sample is rejected", 2.0, 1e3)
