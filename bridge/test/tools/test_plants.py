"""Nonlinear plants from OpenModelica, through linearize, design and cosim."""

import json
import subprocess

import numpy as np
import pytest
from support import PWQ, run

AT_SPEED = ["--hold=speed=100", "--states=speed,current"]


@pytest.fixture
def pwq(plants, tmp_path):
    """Runs a command on the plants, and gives its JSON and what else it says."""

    def call(*arguments, status=0):
        command = [
            PWQ,
            *(plants / a if a.endswith(".fmu") else a for a in arguments),
            "--json",
            "--progress=none",
        ]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
        assert done.returncode == status, done.stderr
        return json.loads(done.stdout) if status == 0 else None, done.stderr

    return call


@pytest.mark.parametrize(
    "flags",
    [
        AT_SPEED,
        ["--hold=shaft.w=100", "--states=shaft.w,current"],
        ["--set=spin=100", "--hold=spin", "--states=spin,current"],
        ["--hold=voltage=13.5", "--states=speed,current"],
    ],
    ids=["output", "state", "alias", "input"],
)
def test_a_motor_with_friction_is_linearised_as_it_slides(pwq, flags):
    found, said = pwq("linearize", "Motor.fmu", "-o=motor.toml", "--sample-time=0.01", *flags)
    assert said == "" and found["x"] + found["u"] == pytest.approx([100, 3.5, 13.5])
    np.testing.assert_allclose(
        np.hstack([found["A"], found["B"]]), [[-0.4, 10, 0], [-500, -5000, 5000]], rtol=1e-6
    )


def test_a_model_that_the_plant_does_not_follow_is_not_written(pwq, tmp_path):
    flags = ["-o=motor.toml", "--sample-time=0.01", "--set=shaft.load=0.1", *AT_SPEED]
    assert "does not follow its linear model" in pwq("linearize", "Motor.fmu", *flags, status=1)[1]
    assert not (tmp_path / "motor.toml").exists()


def test_the_motor_goes_from_its_fmu_to_a_settled_loop(pwq, tmp_path):
    """Its co-simulation diverges, so the default must be model exchange."""
    pwq("linearize", "Motor.fmu", "-o=motor.toml", "--sample-time=0.01", *AT_SPEED)
    run(PWQ, "design", tmp_path / "motor.toml", "-o", tmp_path / "motor.pwq")
    loop = ["cosim", "motor.pwq", "Motor.fmu", "--stop=20", "--set=spin=90"]
    found, said = pwq(*loop)
    assert said == "" and found["settled"] and found["x"][0][0] == 90
    assert found["x"][-1] == pytest.approx([100, 3.5], abs=0.01)
    pwq(*loop, "--interface=cs", status=1)


@pytest.mark.parametrize("interface", [[], ["--interface=cs"]], ids=["default", "cvode"])
def test_the_tank_goes_from_its_fmu_to_a_settled_loop(pwq, tmp_path, interface):
    found, said = pwq(
        "linearize", "Tank.fmu", "-o=tank.toml", "--sample-time=0.5", "--hold=inflow=0.21", *interface
    )
    assert said == "" and found["states"] == ["water", "volume"]
    assert found["x"] == pytest.approx([6, 2.205])
    np.testing.assert_allclose(
        np.hstack([found["A"], found["B"]]), [[-1, 0, 0], [0, -0.05 / 1.05, 1]], rtol=1e-6
    )
    run(PWQ, "design", tmp_path / "tank.toml", "-o", tmp_path / "tank.pwq")
    found, said = pwq("cosim", "tank.pwq", "Tank.fmu", "--stop=100", "--set=inflow=0.2", *interface)
    assert said == "" and found["settled"] and found["x"][0] == pytest.approx([6, 2])
    assert found["x"][-1] == pytest.approx([6, 2.205], abs=1e-4)


def test_the_tank_is_scheduled_on_its_own_level(pwq, tmp_path):
    flags = ["-o=tank.toml", "--sample-time=0.5", "--states=volume", "--outputs=level"]
    found, said = pwq("linearize", "Tank.fmu", *flags, "--schedule=level=1.69,0.25,1")
    assert said == "" and [point["value"] for point in found["points"]] == [0.25, 1, 1.69]
    for point, root in zip(found["points"], [0.5, 1, 1.3], strict=True):
        assert point["u"] + point["A"][0] == pytest.approx([0.2 * root, -0.05 / root], rel=1e-6)
    with (tmp_path / "tank.toml").open("a") as file:
        file.write("[training]\nunits = 0\n")
    run(PWQ, "design", tmp_path / "tank.toml", "-o", tmp_path / "tank.pwq")
    found, said = pwq("cosim", "tank.pwq", "Tank.fmu", "--stop=100", "--set=inflow=0.12", "--setpoint=1.4")
    assert said == "" and found["y"][-1] == pytest.approx([1.4], abs=1e-5)
    assert found["schedule"] == [level for (level,) in found["y"][:-1]]
    assert found["settled"]
    found, said = pwq("cosim", "tank.pwq", "Tank.fmu", "--stop=100", "--set=inflow=0.12")
    assert said == "" and found["y"][-1] == pytest.approx([0.25], abs=1e-4)


def test_the_motor_is_scheduled_on_a_parameter(pwq, tmp_path):
    flags = ["-o=motor.toml", "--sample-time=0.01", *AT_SPEED]
    found, said = pwq("linearize", "Motor.fmu", *flags, "--schedule=shaft.J=0.01,0.02")
    assert said == "" and [point["A"][0][1] for point in found["points"]] == pytest.approx([10, 5])
    assert 'parameter = "shaft.J"' in (tmp_path / "motor.toml").read_text()
    assert "2 to 50 different" in pwq("linearize", "Motor.fmu", *flags, "--schedule=shaft.J=1,1", status=2)[1]
