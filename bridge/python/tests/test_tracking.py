"""The Python side of setpoints, on the controller of capi/test/oven.toml."""

import copy
import pickle

import control
import numpy as np
import pwq
import pytest

OVEN = control.ss(
    [[0.8, 0.1], [0.2, 0.8]], [[0.2, 0.1], [0, 0]], [[0, 1]], 0, 1, inputs=["power", "ambient"], outputs="T"
)


def run(controller, steps, x=(60, 60), ambient=20):
    inputs = []
    for _ in range(steps):
        inputs.append(controller.step(x[1])[0])
        x = OVEN.A @ x + OVEN.B @ [inputs[-1], ambient]
    return x, inputs


def test_names_and_sizes(oven, tanks):
    assert oven.to_bytes().startswith(b"format = 2\n") and tanks.to_bytes().startswith(b"format = 1\n")
    assert (oven.nx, oven.ny, oven.nu, oven.states) == (2, 1, 1, ["element", "air"])
    assert (oven.outputs, oven.measurements, oven.tracked, oven.disturbances) == (
        ["T"],
        ["T"],
        ["T"],
        ["ambient"],
    )
    assert (tanks.measurements, tanks.outputs, tanks.tracked) == (tanks.states, tanks.states, [])
    assert tanks.setpoint.shape == tanks.target.shape == tanks.disturbance.shape == (0,)
    assert len(oven.network["W"]) == len(oven.network["b"]) and "T from 20 to 150" in oven._repr_html_()


def test_what_a_step_is_given_holds(oven):
    assert (oven.setpoint, oven.disturbance) == ([60], [20])
    twin = copy.copy(oven)
    twin.setpoint, twin.disturbance = [200], 10
    assert oven.step(60, setpoint=200, disturbance=np.array([10])) == twin.step([60])
    x, inputs = run(oven, 300, ambient=10)
    assert (oven.setpoint, oven.disturbance) == ([200], [10])
    np.testing.assert_allclose([*x, *oven.estimate, *oven.target, 2 * inputs[-1] + 10], 150)
    with pytest.raises(ValueError, match="read-only"):
        oven.setpoint[0] = 1


def test_the_applied_input_keeps_the_estimate_true(oven):
    x = np.array([60.0, 60.0])
    oven.step(x[1])
    for by_hand in 80, 0, 35, 90:
        x = OVEN.A @ x + OVEN.B @ [by_hand, 20]
        assert abs(oven.step(x[1], applied=by_hand)[0] - by_hand) <= 10
        np.testing.assert_allclose(oven.estimate, x, equal_nan=False)
    oven.estimate = [1, 2]
    np.testing.assert_allclose(oven.estimate, [1, 2])


def test_input_limits_narrow_and_widen_again(oven):
    oven.setpoint, oven.input_limits = 150, (None, 30)
    x, inputs = run(oven, 200)
    assert oven.input_limits == ([0], [30]) and np.max(inputs) <= 30 and x[1] == pytest.approx(80, abs=0.3)
    for wrong in (0, 101), (0, [1, 2]), (np.nan, 5):
        with pytest.raises(pwq.ArgumentError):
            oven.input_limits = wrong
    assert oven.input_limits == ([0], [30])
    oven.input_limits = None
    assert run(oven, 200, x)[0][1] == pytest.approx(150)


@pytest.mark.parametrize(
    ("x", "keys", "words"),
    [
        ([60, 60], {}, "x has length 2, but the controller has 1 measurement"),
        (np.inf, {}, r"x\[0\] is not finite"),
        (60, {"disturbance": [1, 2]}, "disturbance has length 2"),
        (60, {"applied": np.inf}, r"applied\[0\] is not finite"),
        (60, {"applied": "1"}, "real numbers"),
    ],
)
def test_a_refused_step_does_not_take_its_setpoint(oven, x, keys, words):
    before = pickle.dumps(oven)
    with pytest.raises(pwq.ArgumentError, match=words):
        oven.step(x, setpoint=99, **keys)
    assert pickle.dumps(oven) == before


def test_a_missing_reading_is_left_out(oven):
    for y in 60, np.nan, [None]:
        assert oven.step(y, setpoint=60) == pytest.approx([20])
    assert oven.gaps.tolist() == [2] and oven.limited == ["power", "power_rate"] and not oven.margins.any()
    oven.step_batch([60, 61, np.nan, 59, 61])
    assert oven.gaps.tolist() == [0] and oven.margins.all()


def test_a_pickle_keeps_what_was_set(oven):
    oven.setpoint, oven.disturbance, oven.input_limits = 90, 25, (5, 45)
    x, _ = run(oven, 3)
    twin = pickle.loads(pickle.dumps(oven))
    assert (twin.setpoint, twin.disturbance, twin.input_limits) == ([90], [25], ([5], [45]))
    assert run(twin, 20, x)[1] == run(oven, 20, x)[1]


def test_solve_takes_a_setpoint_a_last_input_and_a_disturbance(oven):
    solution = pwq.solve(oven, x=[60, 60], setpoint=150, last_input=35)
    assert solution.target == pytest.approx([150]) and solution.u == pytest.approx([45])
    assert pwq.solve(oven, x=[60, 60], disturbance=0, last_input=30).value == pytest.approx(0, abs=1e-12)


def test_simulate_and_an_interconnection_agree(oven):
    simulated = oven.simulate(steps=60, setpoint={0: 70, 20: [110]}, measured_disturbance={40: 5})
    time = simulated.time[:-1]
    setpoint, ambient = np.where(time < 20, 70, 110), np.where(time < 40, 20, 5)
    np.testing.assert_array_equal(
        [simulated.setpoint[:, 0], simulated.disturbance[:, 0]], [setpoint, ambient]
    )
    np.testing.assert_allclose(simulated.estimate, simulated.x[:-1], equal_nan=False)
    np.testing.assert_allclose(simulated.y[:, 0], simulated.x[:, 1], equal_nan=False)

    block = oven.iosystem().copy()
    assert block.input_labels == ["T", "T_setpoint", "ambient"]
    loop = control.interconnect([OVEN, block], inputs=["T_setpoint", "ambient"], outputs="power")
    for _ in range(2):
        response = control.input_output_response(
            loop, time, [setpoint, ambient], simulated.x[0], squeeze=False
        )
        np.testing.assert_allclose(response.outputs.T, simulated.u, atol=1e-8, equal_nan=False)
    with pytest.raises(pwq.ArgumentError, match="observer"):
        control.linearize(loop, simulated.x[0], [60, 20])


def test_simulate_takes_a_load(oven):
    loaded = oven.simulate(steps=300, setpoint=80, load={10: -5})
    assert loaded.settled and loaded.y[-1] == pytest.approx(80) and loaded.u[-1] == pytest.approx(35)
    with pytest.raises(pwq.ArgumentError, match="ambient"):
        oven.simulate(measured_disturbance=[1, 2])
