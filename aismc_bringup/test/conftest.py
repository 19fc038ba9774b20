"""Starts the slow files first, so that no core is left waiting for one of them at the end."""

_FLIES_ON_ROS = ("graph_rig", "rehearsal_rig", "onlooker")


def pytest_configure(config):
    config.option.loadscopereorder = False  # xdist would start with the files of many quick tests


def pytest_collection_modifyitems(items):
    texts = {path: path.read_text() for path in {item.path for item in items}}
    items.sort(key=lambda item: not any(word in texts[item.path] for word in _FLIES_ON_ROS))
