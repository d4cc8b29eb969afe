"""Plants from python-control and SciPy, and whose C is whose."""

import tomllib

import control
import numpy as np
import pwq
import pytest
from pwq._problem import problem_file
from scipy import signal

SYSTEM = control.ss([[0.9, 0.1], [0, 0.8]], [[0], [1]], [[2, 0]], 0.5, 1, outputs="level")
ARRAYS = {"A": SYSTEM.A, "B": SYSTEM.B}


@pytest.fixture
def written(tmp_path):
    return lambda system, **keys: tomllib.loads(problem_file(system, keys, tmp_path).read_text())


def test_c_only_limits_where_nothing_speaks_of_outputs():
    keys = {"Q": 1, "R": 1, "x_min": -3, "x_max": 3, "C": [[1, 1]], "y_max": 4, "units": 0}
    for controller in pwq.design(SYSTEM, **keys), pwq.design(**ARRAYS, **keys):
        stored = tomllib.loads(controller.to_bytes().decode())
        assert (stored["format"], stored["limits"]["C"], controller.ny) == (1, [[1, 1]], 2)


@pytest.mark.parametrize("keys", [{"Qy": 1}, {"tracked": True}, {"measured": True}, {"y_max": 1}])
def test_a_word_about_outputs_brings_in_the_systems_c_and_d(written, keys):
    plant = written(SYSTEM, **keys)["plant"]
    assert (plant["C"], plant["D"], plant["outputs"]) == ([[2, 0]], [[0.5]], ["level"])


def test_c_beside_arrays_gives_the_outputs_and_beside_a_system_a_limit(written):
    stored = written(None, **ARRAYS, C=[[1, 1]], tracked=True, measured=True, process_noise=1)
    assert (stored["plant"]["C"], stored["setpoint"], stored["observer"]) == (
        [[1, 1]],
        {},
        {"process_noise": 1},
    )
    stored = written(SYSTEM, C=[[1, 1]], Qy=1, tracked=False)
    assert (stored["plant"]["C"], stored["limits"]["C"], "setpoint" in stored) == ([[2, 0]], [[1, 1]], False)


def test_a_named_input_of_a_system_becomes_a_disturbance(written):
    system = control.ss(0.5, [[1, 2, 3]], 1, [[4, 0, 5]], 1, inputs=["a", "wind", "b"])
    plant = written(system, Qy=1, disturbances=["wind"])["plant"]
    assert (plant["B"], plant["E"], plant["D"], plant["inputs"]) == ([[1, 3]], [[2]], [[4, 5]], ["a", "b"])


S = control.tf("s")


def response(path, period, u):
    """In units of the period, since SciPy is inaccurate where the coefficients lie far apart."""
    unit = 1 if path.dt else period
    num, den = (np.array(c[0][0]) / unit ** np.arange(len(c[0][0]))[::-1] for c in (path.num, path.den))
    if not num.any():
        return 0
    model = control.ss(*signal.tf2ss(num, den), path.dt)
    return control.forced_response(model if path.dt else model.sample(1), U=u).outputs


@pytest.mark.parametrize(
    ("system", "order"),
    [
        (control.tf([2, 1], [1, 3]), 1),
        (control.tf([1, 0.5], [1, -1.5, 0.7], 0.1), 2),
        ((S + 1) / ((S + 1) * S * (S + 2)), 2),
        (1 / (1000 * S + 1) ** 5, 5),
        (1 / (S / 1e4 + 1) ** 4, 4),
        (control.tf([[[1], [2]], [[3], [6]]], [[[1, 0]] * 2] * 2), 1),
        (control.tf([[[12.8], [-18.9]], [[0], [-19.4]]], [[[16.7, 1], [21, 1]], [[1], [14.4, 1]]]), 3),
        (control.tf([[[1]], [[1e-6]]], [[[1, 1, 0]], [[1, 0]]]), 2),
    ],
)
def test_a_transfer_function_gets_a_minimal_realisation(system, order):
    period = system.dt or 0.3 / np.abs(np.roots(system.den[0][0])).max(initial=1e-3)
    tracked = system.output_labels[:1]
    keys = {"Qy": 1, "R": 1, "tracked": tracked, "setpoint_min": -1, "setpoint_max": 1}
    run = pwq.simulate(system, sample_time=period, steps=30, **keys)
    assert run.x.shape[1] == order
    for i, output in enumerate(run.y[:-1].T):
        expected = sum(response(system[i, j], period, u) for j, u in enumerate(run.u.T))
        np.testing.assert_allclose(output, expected, rtol=0, atol=1e-9 * np.abs(expected).max())


def test_scipys_systems_are_read_alike(written):
    for system in signal.TransferFunction(3, [1, 3, 2]), signal.ZerosPolesGain([], [-1, -2], 3):
        assert written(system)["plant"] == {"num": [[[3]]], "den": [1, 3, 2], "continuous": True}


def test_a_disturbances_column_goes_last_with_its_dead_time(written):
    system = control.tf([[[1], [2]]], [[[3, 1], [4, 1]]], inputs=["feed", "steam"])
    plant = written(system, disturbances=["feed"], dead_time=[5, 6])["plant"]
    assert (plant["inputs"], plant["num"], plant["dead_time"]) == (["steam"], [[[2], [1]]], [[6, 5]])


def test_a_problem_is_simulated_with_no_design(root):
    column = root / "examples/transfer/wood_berry.toml"
    assert pwq.simulate(column).cost == pytest.approx(10.979, abs=5e-4)
    keys = {"gain": [2, 1], "time_constant": 10, "dead_time": 2.5, "disturbances": ["feed"], "sample_time": 1}
    keys |= {"Qy": 1, "R_rate": 1, "setpoint_min": -5, "setpoint_max": 5}
    run = pwq.simulate(**keys, steps=200, setpoint=3, measured_disturbance={50: 1})
    assert (run.y[-1, 0], run.u[-1, 0]) == pytest.approx((3, 1))


def test_a_constant_term_gives_the_operating_point():
    room = pwq.design(A=0.9, B=0.2, f=1, x_op=20, Q=1, R=1, x_min=15, x_max=25, units=0)
    assert room.operating_point["u"] == pytest.approx([5]) == room.step(20)
