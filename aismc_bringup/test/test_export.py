"""`aismc export`: what MuJoCo and another's SDF parser make of the files."""

import math
from xml.etree import ElementTree

import numpy as np
import pytest
from recorded_runs import aismc, refusal
from scipy.spatial.transform import Rotation

from aismc_control.files.yaml_file import write_yaml
from aismc_control.model.vehicle import Vehicle

ROV = {
    "mass": 12.0,
    "volume": 0.0122,
    "added_mass": [9.0, 12.0, 21.0, 0.3, 0.4, 0.5],
    "linear_damping": [10.0, 20.0, 30.0, 1.0, 2.0, 0.0],
    "quadratic_damping": [80.0, 150.0, 0.0, 1.5, 0.4, 2.5],
    "buoyancy_centre": [0.004, 0.002, -0.03],
    "thrusters": {"frame": "six", "command_delay": 0.05, "lag": 0.1},
}
FLIP = np.array([1, -1, -1])  # between forward-right-down and forward-left-up


def exported(folder, to, **changes):
    write_yaml(folder / "rov.yaml", ROV | changes)
    result = aismc("export", "rov.yaml", "--to", to, cwd=folder)
    assert result.returncode == 0, result.stderr
    return folder / result.stdout.split()[-1], result.stdout


def loaded(folder, **changes):
    mujoco = pytest.importorskip("mujoco")
    model = mujoco.MjModel.from_xml_path(str(exported(folder, "mjcf", **changes)[0]))
    return mujoco, model, mujoco.MjData(model)


def test_the_mjcf_floats_as_the_file_says(tmp_path):
    mujoco, model, data = loaded(tmp_path, quadratic_damping=[0] * 6)
    mujoco.mj_step(model, data, 6000)
    up = Rotation.from_quat(np.roll(data.qpos[3:7], -1)).inv().apply([0, 0, 1])
    centre = np.array(ROV["buoyancy_centre"])
    assert up * FLIP == pytest.approx(centre / np.linalg.norm(centre), abs=1e-3)
    rise = (12.2 - 12.0) * 9.81 * np.sum(up**2 / ROV["linear_damping"][:3])
    assert data.qvel[2] == pytest.approx(rise, rel=0.005)


@pytest.mark.parametrize("axis", range(6))
def test_the_mjcf_has_the_file_s_damping_and_inertia_on_each_axis(tmp_path, axis):
    mujoco, model, data = loaded(tmp_path, volume=0.012, buoyancy_centre=[0, 0, 0])
    data.qvel[axis] = speed = 0.4
    mujoco.mj_forward(model, data)
    drag = ROV["linear_damping"][axis] * speed + ROV["quadratic_damping"][axis] * speed**2
    mass = (12.0 + 14.0, 26.0, 26.0, 0.26 + 0.3, 0.23 + 0.4, 0.37 + 0.5)[axis]
    assert data.qacc == pytest.approx(-np.eye(6)[axis] * drag / mass, rel=0.005, abs=1e-5)


def test_the_mjcf_s_thrusters_have_their_places_limit_delay_and_lag(tmp_path):
    mujoco, model, data = loaded(tmp_path)
    mujoco.mj_forward(model, data)
    for wrench, number in zip(Vehicle(**ROV).thrusters.matrix().T, range(6), strict=False):
        data.act[:] = np.eye(6)[number]
        mujoco.mj_forward(model, data)
        assert data.qfrc_actuator * np.tile(FLIP, 2) == pytest.approx(wrench, abs=1e-9)
    data.act[:], data.ctrl[0] = 0.0, 100.0
    mujoco.mj_step(model, data, 30)
    assert data.act[0] == pytest.approx(15.4 * (1 - math.exp(-1)), rel=0.01)


def test_an_inertia_that_no_solid_has_is_cut_and_said(tmp_path):
    odd = {"inertia": [0.2, 0.2, 2.0]}
    assert loaded(tmp_path, **odd)[1].body_inertia[1].max() == pytest.approx(1.1, rel=1e-4)
    assert "inertia in yaw cannot exceed" in exported(tmp_path, "sdf", **odd)[1]


def test_another_s_parser_finds_the_file_s_thrusters_mass_and_buoyancy_in_the_sdf(tmp_path):
    rod, path = pytest.importorskip("rod"), exported(tmp_path, "sdf")[0]
    (model,) = rod.Sdf.load(path).models()
    hull, *rotors = model.links()
    wrenches = Vehicle(**ROV).thrusters.matrix().T[:6]
    for rotor, joint, wrench in zip(rotors, model.joints(), wrenches, strict=True):
        assert (joint.parent, joint.child) == (hull.name, rotor.name)
        force = rotor.pose.transform()[:3, :3] @ joint.axis.xyz.xyz
        moment = np.cross(rotor.pose.xyz, force)
        assert [*force * FLIP, *moment * FLIP] == pytest.approx(wrench, abs=1e-8)
    assert sum(link.inertial.mass for link in model.links()) == pytest.approx(12.0)
    assert np.prod(hull.collision.geometry.box.size) == pytest.approx(0.0122)
    assert hull.collision.pose.xyz == pytest.approx([0.004, -0.002, 0.03])
    terms = (ElementTree.parse(path).findtext(f".//{tag}") for tag in ("yVabsV", "mQ", "zz"))
    assert list(terms) == ["-150", "-2", "21"]


def test_it_says_what_is_lost_both_on_the_screen_and_in_the_file(tmp_path):
    path, said = exported(tmp_path, "mjcf", thrusters={"dead": [3]})
    for words in ("added masses of 9, 12, 21 kg", "no dead band", "listed as dead (3)"):
        assert words in said and words in " ".join(path.read_text().split())


def test_bad_input_is_refused_and_nothing_is_overwritten(tmp_path):
    (tmp_path / "nominal.sdf").write_text("mine")
    for arguments, words in [
        ("nominal --to sdf", "nominal.sdf exists already"),
        ("nominal --to urdf", "choose from mjcf, sdf"),
        ("nominal", "--to"),
        ("nothing.yaml --to sdf", "nothing.yaml"),
        ("nominal --to sdf --out no/folder.sdf", "cannot write no/folder.sdf"),
    ]:
        assert words in refusal(aismc("export", *arguments.split(), cwd=tmp_path))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
