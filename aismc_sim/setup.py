from xml.etree import ElementTree

from setuptools import find_packages, setup

NAME = "aismc_sim"

setup(
    name=NAME,
    version=ElementTree.parse("package.xml").findtext("version"),
    packages=find_packages(exclude=["test"]),
    package_data={NAME: ["**/*"]},
    exclude_package_data={NAME: ["*.pyc"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
    ],
    extras_require={"test": ["pytest"]},
    entry_points={
        "console_scripts": [
            "sim = aismc_sim.ros.sim_node:main",
            "ardusub = aismc_sim.ros.ardusub_node:main",
        ]
    },
)
