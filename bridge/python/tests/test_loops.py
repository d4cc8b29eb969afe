"""The plants of examples/tracking in closed loop, designed with the default settings."""

import numpy as np
import pwq
import pytest
from plant import Plant
from scipy.integrate import solve_ivp

SETTLING = 600  # steps, more than the slowest plant needs
ROUNDING = 1e-7

# A setpoint well within reach, and one beyond the limits or the range.
SETPOINTS = {
    "drone": ([0.5, -0.4, 0.3, 0.1], [3, -3, 0, 1]),
    "heaters": ([48, 40], [70, 21]),
    "quad_tank": ([16, 15.5], [20, 10]),
    "reactor": ([0.885, 0.7], [1, 0.3]),
    "servo": ([0.7], [5]),
}


@pytest.fixture(params=SETPOINTS)
def name(request):
    return request.param


@pytest.fixture
def plant(name, tracking_file):
    with pwq.Controller(tracking_file(name)) as controller:
        yield Plant(controller)


def step_to(plant, setpoint):
    """The run, its cost and the least that any could have had."""
    run = plant.run([setpoint] * SETTLING)
    x, last = plant.x_op + run.x[plant.delay], plant.u_op + run.u[plant.delay]
    optimum = pwq.solve(plant.controller, x=x, last_input=last, setpoint=setpoint)
    assert plant.broken(run) < ROUNDING
    return run, plant.cost(run, plant.controller.target), optimum.value


def test_random_steps_keep_the_limits_at_nearly_the_least_cost(plant):
    setpoints = np.random.default_rng(0).uniform(plant.low, plant.high, (12, len(plant.low)))
    ratios = [cost / least for _, cost, least in (step_to(plant, setpoint) for setpoint in setpoints)]
    assert min(ratios) > 1 - 1e-5 and np.mean(ratios) < 1.005, ratios


@pytest.mark.parametrize("gain", [0.9, 1.1])
def test_a_wrong_gain_and_a_load_leave_no_offset(name, plant, gain):
    plant.gain, span = gain, plant.limits["u_max"] - plant.limits["u_min"]
    run = plant.run([SETPOINTS[name][0]] * 2 * SETTLING, load=0.03 * span * (-1) ** np.arange(len(span)))
    assert np.abs((run.tracked[-50:] - SETPOINTS[name][0]) / (plant.high - plant.low)).max() < 1e-5
    assert plant.broken(run, ("u", "du")) < 1e-12


def test_a_setpoint_out_of_reach_ends_at_the_nearest_and_winds_nothing_up(name, plant):
    within, beyond = SETPOINTS[name]
    end = plant.run([beyond] * 3 * SETTLING).tracked[-1]
    np.testing.assert_allclose(end, plant.controller.target, atol=1e-6, equal_nan=False)
    assert np.abs((end - plant.nearest(beyond)) / (plant.high - plant.low)).max() < 0.01
    _, cost, least = step_to(plant, within)
    assert cost < 1.02 * least


@pytest.mark.parametrize("shape", [np.sin, lambda phase: phase / (2 * np.pi)], ids=["sine", "ramp"])
def test_a_setpoint_that_moves_at_every_step_is_followed(name, plant, shape):
    centre, amplitude = np.array(SETPOINTS[name][0]), 0.1 * (plant.high - plant.low)
    plant.run([centre] * SETTLING)
    setpoints = centre + np.outer(shape(np.linspace(0, 2 * np.pi, 2 * SETTLING)), amplitude)
    run = plant.run(setpoints)
    assert np.abs((run.tracked[1:] - setpoints) / amplitude).max() < 0.2
    assert plant.broken(run) < ROUNDING and np.mean(run.status != pwq.Status.OK) < 0.02


@pytest.mark.parametrize("reach", [0, 1], ids=["within", "beyond"])
def test_noise_causes_no_storm_of_fallbacks(name, plant, reach):
    setpoint = SETPOINTS[name][reach]
    swing = np.ptp(plant.run([setpoint] * SETTLING).x @ plant.C.T, axis=0)[plant.measured]
    noise = np.random.default_rng(0).normal(0, 0.002 * swing, (2 * SETTLING, len(swing)))
    run = plant.run([setpoint] * len(noise), noise=noise)
    assert np.mean(run.status != pwq.Status.OK) < 0.05 and plant.broken(run, ("u", "du")) < 1e-12
    assert (
        np.abs((run.tracked.mean(axis=0) - plant.nearest(setpoint)) / (plant.high - plant.low)).max() < 0.02
    )


def test_the_nonlinear_reactor_returns_after_its_feed_rises(tracking_file):
    def rates(_, x, coolant, outflow, feed):
        c, temperature, level = x
        area, reaction = np.pi * 0.219**2, 7.2e10 * c * np.exp(-8750 / temperature)
        cooling = 2 * 54.94 * (coolant - temperature) / (0.219 * 239)
        return [
            feed * (1 - c) / (area * level) - reaction,
            feed * (350 - temperature) / (area * level) + 50000 * reaction / 239 + cooling,
            (feed - outflow) / area,
        ]

    x, setpoint, levels = [0.87782519, 324.49661, 0.659], [0.878, 0.659], []
    with pwq.Controller(tracking_file("reactor")) as controller:
        for k in range(200):
            u = controller.step(x, setpoint=setpoint)
            x = solve_ivp(rates, (0, 1), x, args=(*u, 0.1 if k < 10 else 0.11), rtol=1e-9).y[:, -1]
            levels.append(x[2])
    assert max(levels) > 0.7
    np.testing.assert_allclose(x[[0, 2]], setpoint, atol=1e-5)
