import copy
from pathlib import Path

import numpy as np
import pwq
import pytest

KEYS = {"A": 0.9, "B": 0.1, "Qy": 1, "R": 0.1, "u_min": -1, "u_max": 1, "y_min": -1, "y_max": 1}
KEYS |= {"tracked": True, "setpoint_min": -1, "setpoint_max": 1, "outputs": ["level"]}
SETPOINT = np.where(np.arange(40) < 5, 0, 0.3)
FLOOR = np.where(np.arange(40) < 20, -1, 0.5)


@pytest.fixture(scope="module")
def designed():
    return pwq.design(**KEYS, moving=["level_min"], preview_steps=8, units=0)


def test_steps_with_a_preview_repeat_simulate(designed):
    assert (designed.moving, designed.preview_steps, designed.limits) == (["level_min"], 8, [-1])
    given = {"setpoint": {5: 0.3}, "limits": {20: 0.5}}
    run, loop = designed.simulate([0], 30, **given), copy.copy(designed)
    np.testing.assert_array_equal(run.limits[:, 0], FLOOR[:30])
    moves = [loop.step(x, setpoint=SETPOINT[k:], limits=FLOOR[k:, None]) for k, x in enumerate(run.x[:-1])]
    np.testing.assert_allclose(moves, run.u, atol=1e-9, equal_nan=False)
    assert run.max_violation < 1e-6 and run.u[0, 0] > 0 and loop.limits == [0.5]
    blind = designed.simulate([0], 30, preview=False, **given)
    assert blind.max_violation > 0.1 and blind.u[0, 0] == 0


def test_a_problem_is_simulated_under_all_that_a_controller_is(designed):
    for given in ({"limits": {20: 0.5}}, {"limits": {20: 0.5}, "preview": False}):
        run = pwq.simulate(**KEYS, moving=["level_min"], preview_steps=8, x0=[0], steps=30, **given)
        assert run.u.any() and run.cost == pytest.approx(
            designed.simulate([0], 30, policy="mpc", **given).cost
        )
    with pytest.raises(TypeError, match="setpoints"):
        designed.simulate(setpoints=1)


@pytest.mark.parametrize(
    "given, words",
    [
        ({"limits": [[0], [2]]}, "level_min is 2 in row 1"),
        ({"limits": np.zeros((3, 2))}, "1 column, one for each moving limit"),
        ({"limits": np.zeros((0, 1))}, "a row for each sample"),
        ({"limits": [0, 0, np.nan]}, r"limits\[2, 0\] is not finite"),
        ({"limits": 0.5, "disturbance": 1}, "has 0 measured disturbances"),
    ],
)
def test_an_error_leaves_the_controller_as_it_was(designed, given, words):
    loop = copy.copy(designed)
    with pytest.raises(pwq.ArgumentError, match=words):
        loop.step([0], setpoint=SETPOINT, **given)
    assert loop.step([0]) == 0 and loop.limits == [-1]


def test_the_limits_start_at_the_files():
    with pwq.Controller(Path(__file__).parents[2] / "c/testdata/ovens.pwq") as loop:
        assert loop.moving == ["left_heat_max", "g1_max", "left_min", "left_max", "right_max"]
        assert list(loop.limits) == [1, 1.6, -1, 1, 1]
