"""ROS's `launch` has no wheel, so what imports it is read against a stand-in."""

import sys
from contextlib import contextmanager
from importlib.machinery import ModuleSpec
from unittest.mock import MagicMock

_PACKAGES = ("launch", "launch_ros")


@contextmanager
def stand_in_for_launch():
    """Within it, a launch description is a list, and an argument is its name and its default."""
    real = _take_out()
    sys.meta_path.insert(0, finder := _Finder())
    try:
        yield
    finally:
        sys.meta_path.remove(finder)
        _take_out()
        sys.modules.update(real)


def _take_out():
    names = [name for name in sys.modules if name.startswith("launch") and _is_launch(name)]
    names += {
        "aismc_bringup.run.launching",
        "aismc_bringup.flying.run.launching",
    } & sys.modules.keys()
    return {name: sys.modules.pop(name) for name in names}


def _is_launch(name):
    return name.partition(".")[0] in _PACKAGES


def _flattened(actions, **_):
    return [one for action in actions for one in (action if isinstance(action, list) else [action])]


class _Finder:
    def find_spec(self, name, *_):
        return ModuleSpec(name, self, is_package=True) if _is_launch(name) else None

    def create_module(self, spec):
        return None

    def exec_module(self, module):
        module.LaunchDescription = module.GroupAction = _flattened
        module.DeclareLaunchArgument = lambda name, default_value=None, **_: (name, default_value)
        module.__getattr__ = lambda name: MagicMock()
