"""A run's config. A lab's own config file and a run folder's config.yaml both have this form."""

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from pydantic import Field, field_validator

from aismc_bringup.bridge.settings import BridgeSettings
from aismc_control.errors import InputError
from aismc_control.estimator.pose_source import PoseSource
from aismc_control.files.keys import undotted
from aismc_control.files.remarks import remarks_about
from aismc_control.files.spec import FORMAT, Format, load, plain_key, setting, validate
from aismc_control.files.yaml_file import read_yaml, write_yaml
from aismc_control.laws.gains import nested_gains
from aismc_control.laws.registry import load_gains
from aismc_control.model.vehicle import load_vehicle
from aismc_control.pipeline.settings import ControllerSettings, FlightSettings, flight_fields
from aismc_control.tasks.library import load_task
from aismc_vision.settings import TrackerSettings

# A real dive must not need the simulator, so `Tank` is imported only for a config that has one.
if TYPE_CHECKING:
    from aismc_sim.tanks.spec import Tank as _Tank
else:
    _Tank = Any

World = Literal["sim", "rehearse", "tank"]

NO_TASK = "none"
# The value of each of these keys may be the name of a file that holds the section.
_FILE_KEYS = ("gains", "vehicle", "task", "tank", "tracker", "pose_source")


class RunConfig(FlightSettings):
    format: Format = FORMAT
    world: World = setting("tank", "set by the command or the launch file")
    notes: str = setting("", "shown in the report")
    seed: int = setting(0, "fixes the simulator's random draws", 0, 2**63 - 1)
    speed: float | None = setting(None, "times real time; max for no waiting", 0.01, 1e4)
    virtual_time: bool = setting(False, "set by the command, for a rehearsal whose speed is not 1")
    camera: Literal["pose", "image"] = setting("pose", "what the simulated camera publishes")
    video: bool = setting(False, "keep the overhead camera's film in the bag")
    open_network: bool = setting(False, "let other computers join a real dive, and so arm it")
    tank: _Tank | None = setting(None, "the simulated world; the controller never sees it")
    bridge: BridgeSettings = Field(default_factory=BridgeSettings)
    tracker: TrackerSettings | None = setting(None, "null when camera/pose comes from elsewhere")

    @field_validator("tank", mode="before")
    @classmethod
    def _a_simulated_tank(cls, tank: Any) -> Any:
        if tank is None:
            return None
        from aismc_sim.tanks.spec import Tank

        return Tank.model_validate(tank)

    @field_validator("speed", mode="before")
    @classmethod
    def _a_factor_or_max(cls, speed: Any) -> Any:
        try:
            return None if speed is None or plain_key(speed) == "max" else float(speed)
        except (TypeError, ValueError):
            raise ValueError(f"give a factor such as 1 or 2.5, or max; got {speed!r}") from None

    @field_validator("notes", mode="before")
    @classmethod
    def _any_text(cls, notes: Any) -> Any:
        return "" if notes is None else str(notes)

    @property
    def on_virtual_time(self) -> bool:
        return self.virtual_time and self.world == "rehearse"

    def controller_settings(self) -> ControllerSettings:
        real, auto_arm = self.world != "sim", self.world != "tank"
        return ControllerSettings(**flight_fields(self), real=real, auto_arm=auto_arm)


def load_config(path: Path | str) -> RunConfig:
    return build_config(read_config(path), str(path))


def read_config(path: Path | str) -> dict[str, Any]:
    """The file's content, unchecked. Paths in it are taken relative to the file's folder."""
    content: dict[str, Any] = {}
    for key, value in read_yaml(path).items():
        if plain_key(key) in content:
            raise InputError(f"{path}: the key '{plain_key(key)}' appears twice")
        if plain_key(key) in _FILE_KEYS and isinstance(value, str) and Path(value).suffix:
            value = str(Path(path).parent / Path(value).expanduser())
        content[plain_key(key)] = value
    # A key such as `vehicle.mass` is left as it is if `vehicle` names a file not yet read.
    sections = [key for key in RunConfig.model_fields if not isinstance(content.get(key), str)]
    try:
        return undotted(content, sections)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


def build_config(content: dict[str, Any], source: str) -> RunConfig:
    """Load each section that is given as a name or a file, and then check the whole."""
    law = str(content.get("controller") or RunConfig.model_fields["controller"].default)
    readers: dict[str, Any] = {
        "gains": lambda name: load_gains(name, law),
        "vehicle": load_vehicle,
        "task": lambda name: None if name == NO_TASK else load_task(name),
        "tank": _load_tank,
        "tracker": lambda name: load(TrackerSettings, name),
        "pose_source": lambda name: load(PoseSource, name),
    }
    resolved = {
        key: readers[key](value) if key in readers and isinstance(value, str) else value
        for key, value in content.items()
    }
    if isinstance(content.get("gains"), str):
        for key in [key for key in resolved if key.startswith("gains.")]:
            resolved["gains"][key.removeprefix("gains.")] = resolved.pop(key)
    with remarks_about(source):
        if resolved.get("world", "tank") == "tank" and resolved.get("tank") is None:
            return _on_its_supply(validate(RunConfig, resolved, source))
        checked = validate(with_tank_keys(), resolved, source)
        return _on_its_supply(RunConfig.model_construct(checked.model_fields_set, **dict(checked)))


def _on_its_supply(config: RunConfig) -> RunConfig:
    """The default of `safety.low_battery` is for a battery, and would refuse a 12 V supply."""
    safety = config.safety
    least = config.bridge.least_voltage(safety.low_battery)
    if "low_battery" in safety.model_fields_set or least == safety.low_battery:
        return config
    return config.model_copy(update={"safety": safety.model_copy(update={"low_battery": least})})


def _load_tank(name: str) -> _Tank:
    from aismc_sim.tanks.spec import load_tank

    return load_tank(name)


@cache
def with_tank_keys() -> type[RunConfig]:
    """RunConfig with the type of `tank` declared, so that errors can name the keys inside it."""
    from aismc_sim.tanks.spec import Tank

    class SimulatedConfig(RunConfig):
        tank: Tank | None = setting(None, RunConfig.model_fields["tank"].description or "")

    return SimulatedConfig


def write_config(path: Path, config: RunConfig) -> None:
    content = config.model_dump(mode="json")
    content["gains"] = nested_gains(config.gains)
    content["task"] = config.task and config.task.model_dump(mode="json", exclude_none=True)
    content["speed"] = config.speed or "max"
    first = {key: content.pop(key) for key in ("format", "world", "notes", "seed")}
    again = f"To run this again: aismc {config.world} --config {path.name}"
    write_yaml(path, first | content, again)
