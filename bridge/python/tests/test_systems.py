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
def test_a_transfer_function_gets_a_minimal_realisation(written, system, order):
    plant = written(system)["plant"]
    realised = control.ss(*(plant[key] for key in "ABCD"))
    assert realised.nstates == order and plant["continuous"] == (not system.dt)
    for point in np.abs(realised.poles()).max(initial=1e-3) * np.array([0.3j, 0.1 + 1j, 3j]):
        np.testing.assert_allclose(realised(point), system(point), rtol=1e-9, atol=1e-14)


def test_scipys_systems_are_read_alike(written):
    expected = written(control.tf(3, [1, 3, 2]))["plant"]
    for system in signal.TransferFunction(3, [1, 3, 2]), signal.ZerosPolesGain([], [-1, -2], 3):
        assert written(system)["plant"].items() <= expected.items()
