"""The margins of the linear loop that design gives, against python-control's."""

import json
import subprocess

import control
import numpy as np
import pwq
import pytest

PENDULUM = """
plant = {A = [[0, 1], [9, -0.1]], B = [[0], [2]], continuous = true, sample_time = 0.05}
cost = {Q = 1, R = 0.3}
limits = {u_min = -5, u_max = 5}
region = {x_min = -0.1, x_max = 0.1}
"""

# Its lightly damped mode gives the loop three crossovers.
SHAFT = """
[plant]
A = [[0, 1, 0, 0], [-50, -0.1, 50, 0], [0, 0, 0, 1], [50, 0, -50, -0.1]]
B = [[0], [1], [0], [0]]
continuous = true
sample_time = 0.02
[cost]
Q = 1
R = 1
[region]
x_min = -1
x_max = 1
"""


def design(root, folder, text):
    (folder / "plant.toml").write_text(text, "utf-8")
    command = [root / "build/bin/pwq", "design", "plant.toml", "-o", "plant.pwq", "--units=0", "--json"]
    found = json.loads(subprocess.check_output(command, cwd=folder))["loop_margins"]
    return found, pwq.Controller(folder / "plant.pwq")


def assert_margins(found, loop, rates):
    gains, phases, _, _, crossovers, _ = control.stability_margins(control.frd(loop, rates), returnall=True)
    gains = [*gains, *(-1 / end.real for end in loop[[0, -1]] if end.real < -1e3 * abs(end.imag))]
    assert found["least_gain"] == pytest.approx(max([0, *(g for g in gains if g < 1)]), abs=1e-3)
    assert found["most_gain"] == pytest.approx(min(g for g in gains if g > 1), rel=1e-3)
    nearest = np.argmin(abs(phases))
    assert [found["phase"], found["crossover"]] == pytest.approx(
        [abs(phases[nearest]), crossovers[nearest]], 1e-3
    )
    assert found["delay"] == pytest.approx(min(np.radians(phases % 360) / crossovers), rel=1e-3)


@pytest.mark.parametrize("text", [PENDULUM, SHAFT], ids=["unstable", "resonant"])
def test_a_regulator_has_the_margins_of_lqr(root, tmp_path, text):
    [found], controller = design(root, tmp_path, text)
    given, period = controller._tables, controller.sample_time
    plant = control.ss(given["plant"]["A"], given["plant"]["B"], np.eye(controller.nx), 0).sample(period)
    gain = control.dlqr(plant, given["cost"]["Q"], given["cost"]["R"])[0]
    angles = np.geomspace(1e-5, np.pi, 3000)
    assert_margins(found, control.ss(plant.A, plant.B, gain, 0, period)(np.exp(1j * angles)), angles / period)


@pytest.mark.parametrize("observer", ["[observer]", ""], ids=["observer", "whole state"])
def test_a_tracker_has_the_margins_that_its_answer_to_a_small_load_shows(root, tmp_path, observer):
    text = (root / "capi/test/kiln.toml").read_text("utf-8").partition("[simulation]")[0]
    found, controller = design(root, tmp_path, text.replace("[observer]", observer))
    angles = np.geomspace(1e-3, np.pi, 600)
    for j, load in enumerate(1e-4 * np.eye(2)):
        moves = controller.simulate(steps=600, load={1.5: load}).u[4:, j]
        closed = np.polyval(np.diff(moves)[::-1] / 1e-4, np.exp(-1j * angles))
        assert_margins(found[j], -closed / (1 + closed), angles / controller.sample_time)
