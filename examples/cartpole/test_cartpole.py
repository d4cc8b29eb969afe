import json
import subprocess
import tomllib
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import expm

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def plant():
    subprocess.run([ROOT / "examples/cartpole/run.sh"], check=True, cwd="/")
    return ROOT / "build/cartpole/CartPole.fmu"


def test_the_pendulum_is_caught_within_the_limits(plant):
    run = np.genfromtxt(ROOT / "build/cartpole/run.csv", delimiter=",", names=True)
    assert len(run) == 200 and run["angle"][0] == 0.35
    assert abs(run["force"]).max() == 8, "the force limit is reached and kept"
    assert all(abs(run[name][-1]) < 1e-3 for name in run.dtype.names[1:5])

    simulate = [ROOT / "build/bin/pwq", "simulate", ROOT / "build/cartpole/cartpole.pwq", "--json"]
    linear = np.array(json.loads(subprocess.check_output(simulate))["x"])[:200, 2]
    assert 0.005 < abs(run["angle"] - linear).max() < 0.15, "the plant is near its model, but is not it"


def test_three_commands_take_the_fmu_to_a_settled_loop(plant, tmp_path):
    def pwq(*arguments):
        return subprocess.check_output([ROOT / "build/bin/pwq", *arguments], cwd=tmp_path)

    pwq("linearize", plant, "-o", "problem.toml", "--sample-time=0.04")
    with open(tmp_path / "problem.toml", "a") as problem:
        problem.write("u_min = -8\nu_max = 8\n")
    pwq("design", "problem.toml", "-o", "controller.pwq", "--units=0")
    run = json.loads(pwq("cosim", "controller.pwq", plant, "--stop=20", "--set=angle=0.35", "--json"))
    assert run["settled"] and np.abs(run["u"]).max() == 8 and np.abs(run["x"][-1]).max() < 1e-3

    paths = tmp_path / "problem.toml", ROOT / "examples/cartpole/cartpole.toml"
    found, exact = (tomllib.loads(path.read_text())["plant"] for path in paths)
    sampled = expm(0.04 * np.vstack([np.hstack([exact["A"], exact["B"]]), np.zeros(5)]))[:4]
    assert np.allclose(np.hstack([found["A"], found["B"]]), sampled, 1e-6, 1e-10)
