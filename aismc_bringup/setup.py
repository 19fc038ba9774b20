from glob import glob
from xml.etree import ElementTree

from setuptools import find_packages, setup

NAME = "aismc_bringup"

setup(
    name=NAME,
    version=ElementTree.parse("package.xml").findtext("version"),
    packages=find_packages(exclude=["test"]),
    package_data={NAME: ["**/*"]},
    exclude_package_data={NAME: ["*.pyc"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        (f"share/{NAME}/launch", glob("launch/*.launch.py")),
        (f"share/{NAME}/config", glob("config/*.*")),
    ],
    extras_require={"test": ["pytest"]},
    entry_points={
        "console_scripts": [
            "bridge = aismc_bringup.bridge.bridge_node:main",
            "recorder = aismc_bringup.recorder_node:main",
            "experiment = aismc_bringup.experiment_node:main",
            "page = aismc_bringup.viewing.page_node:main",
            "player = aismc_bringup.replay.player_node:main",
            "viewer = aismc_bringup.viewing.viewer_node:main",
            "aismc = aismc_bringup.cli.main:main",
        ]
    },
)
