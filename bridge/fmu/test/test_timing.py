"""Ticks, and the closed loop under sequential, parallel and event-driven masters."""

import ctypes
import os
import random
import re
import sys

import numpy as np
import pytest
from libcosimpy.CosimExecution import CosimExecution
from libcosimpy.CosimObserver import CosimObserver
from libcosimpy.CosimSlave import CosimLocalSlave
from support import OK, ROOT, library_steps, python_plant, run, simulation

TS = 0.1


def move(x, force, time):
    return [x[0] + time * (x[1] + time * force / 2), x[1] + time * force]


@pytest.mark.parametrize("substeps", [1, 10])
def test_a_sequential_master_repeats_simulate(cart, substeps):
    expected, h = simulation("cart"), TS / substeps
    x = expected["x"][0]
    cart.start(x)
    for step in range(80 * substeps):
        tick, part = divmod(step, substeps)
        assert part or x == pytest.approx(expected["x"][tick], abs=1e-9)
        u = cart.step(x, step * h, h)
        assert u == pytest.approx(expected["u"][tick], abs=1e-9)
        assert cart.integer("status") == expected["status"][tick]
        x = move(x, u[0], h)


def test_the_moves_are_their_start_values_until_initialisation_ends(instantiate, version):
    tanks, expected = instantiate("tanks", version).enter(), simulation("tanks")
    assert tanks.reals(tanks.x) == [1, 0.8, 0.6] and tanks.get() == pytest.approx([0.2, 0.25])
    tanks.set(expected["x"][0])
    tanks.give(["der_start"], [0.5])
    assert tanks.get() == [0.2, 0.5]
    tanks.fmu.exitInitializationMode()
    assert tanks.get() == list(expected["u"][0]) and tanks.integer("ticks") == 0
    assert tanks.replay(expected["x"][:-1], 0.3) == expected["u"].tolist()


@pytest.mark.parametrize(("substeps", "summed"), [(1, False), (1, True), (10, True)])
def test_no_tick_is_lost_or_doubled_in_100000(cart, substeps, summed):
    do_step, component, h, time = cart.start().function("DoStep"), cart.component, TS / substeps, 0.0
    results = [ctypes.c_bool(), ctypes.c_bool(), ctypes.c_bool(), ctypes.c_double()] * (cart.version == 3)
    get_integer = cart.function("GetInteger" if cart.version == 2 else "GetInt32")
    reference, ticks = (ctypes.c_uint * 1)(cart.reference["ticks"]), (ctypes.c_int * 1)()
    for step in range(100_000 * substeps):
        assert do_step(component, time, h, True, *results) == OK
        time = time + h if summed else (step + 1) * h
        get_integer(component, reference, 1, ticks, *[1] * (cart.version == 3))
        assert ticks[0] == step // substeps + 1


@pytest.mark.parametrize("start", [7.03, -3.3, 1.7e9])
def test_long_steps_from_another_start_time(cart, start):
    states = simulation("cart")["x"][:40]
    counts = [3, 2] * 20
    expected = library_steps("cart", np.repeat(states, counts, axis=0))[0]
    cart.start(start=start)
    for k, (x, ticks) in enumerate(zip(states, np.cumsum(counts), strict=True)):
        assert cart.step(x, start + k * 2.5 * TS, 2.5 * TS) == list(expected[ticks - 1])
        assert cart.integer("ticks") == ticks


def test_steps_of_any_size(cart):
    sizes, microseconds = random.Random(0), 0
    cart.start()
    for _ in range(3000):
        size = sizes.choice([1, 7, 200, 2000]) * 200
        cart.fmu.doStep(microseconds / 1e6, size / 1e6)
        microseconds += size
        assert cart.integer("ticks") == -(-microseconds // 100_000)


def test_a_step_far_shorter_than_the_tolerance_still_ticks_on_time(cart):
    cart.start()
    for step in range(5001):
        cart.fmu.doStep(step * TS / 5000, TS / 5000)
        assert cart.integer("ticks") == step // 5000 + 1


@pytest.mark.parametrize("h", [TS, TS / 4, 2.5 * TS])
def test_event_mode_has_no_delay(instantiate, h):
    """The master gives the plant the output that it read before the step, as a parallel one does."""
    expected = simulation("cart")
    cart = instantiate("cart", 3, eventModeUsed=True, earlyReturnAllowed=True).start()
    x, time, event, tick = expected["x"][0], 0.0, True, 0
    while tick < 80:
        if event:
            assert time == pytest.approx(tick * TS) and x == pytest.approx(expected["x"][tick], abs=1e-9)
            for iterate, u in (([-2, -1], [2]), (x, expected["u"][tick])):
                cart.set(iterate)
                assert cart.get() == pytest.approx(u, abs=1e-9)
                again, _, _, _, defined, next_time = cart.fmu.updateDiscreteStates()
                assert not again and defined and next_time == pytest.approx(time + TS)
            cart.fmu.enterStepMode()
            tick += 1
        (u,) = cart.get()
        event, _, early, reached = cart.fmu.doStep(time, h)
        assert early == (h > TS) and cart.integer("ticks") == tick
        x, time = move(x, u, reached - time), reached
        if event:
            cart.fmu.enterEventMode()


def test_an_event_between_ticks_changes_nothing(instantiate):
    cart = instantiate("cart", 3, eventModeUsed=True).start([2, 1])
    cart.fmu.updateDiscreteStates()
    cart.fmu.enterStepMode()
    assert cart.fmu.doStep(0, 2.5 * TS) == (False, False, False, 2.5 * TS)
    held = cart.get()
    cart.fmu.enterEventMode()
    cart.set([-2, -1])
    assert cart.fmu.updateDiscreteStates()[5] == pytest.approx(3 * TS)
    cart.fmu.enterStepMode()
    assert cart.get() == held and cart.integer("ticks") == 3


@pytest.fixture
def in_parallel(exported, tmp_path, monkeypatch):
    """Gives the cart's state at each sample under libcosim, which steps both FMUs at once, in two threads."""
    monkeypatch.setenv("TMPDIR", str(tmp_path))

    def states(name, substeps):
        master = CosimExecution.from_step_size(round(TS / substeps * 1e9))
        observer = CosimObserver.create_last_value()
        master.add_observer(observer)
        slaves = [
            CosimLocalSlave(str(python_plant(2, tmp_path)), "plant"),
            CosimLocalSlave(str(exported(name, 2)), "pwq"),
        ]
        plant, fmu = (master.add_local_slave(slave) for slave in slaves)
        for source, target, reference in ((plant, fmu, 0), (plant, fmu, 1), (fmu, plant, 2)):
            assert master.connect_real_variables(source, reference, target, reference) == 0
        found = [list(simulation(name)["x"][0])]
        for _ in range(80):
            assert master.step(substeps)
            found.append(observer.last_real_values(plant, [0, 1]))
        return found

    return states


def test_a_delay_of_one_sample_in_the_design_makes_a_parallel_master_exact(in_parallel):
    found = np.array(in_parallel("late_cart", 1))
    np.testing.assert_allclose(found, simulation("late_cart")["x"], rtol=0, atol=1e-9, equal_nan=False)
    assert (np.abs(found).max(axis=0) <= [3 + 1e-9, 1.5 + 1e-9]).all() and np.abs(found[-1]).max() < 1e-3


def test_a_delayed_controller_shows_no_move_before_its_first_step(instantiate, version):
    expected = simulation("late_cart")
    cart = instantiate("late_cart", version).start(expected["x"][0])
    assert cart.get() == [0] and cart.replay(expected["x"][:-1], TS) == expected["u"].tolist()
    assert instantiate("late_cart", 3, eventModeUsed=True).start(expected["x"][0]).get() == [-2]


def test_a_parallel_master_delays_each_move_by_one_step(in_parallel):
    substeps = 20
    found = in_parallel("cart", substeps)
    moves = library_steps("cart", found)[0][:, 0]
    for k in range(80):
        late = move(found[k], moves[max(k - 1, 0)], TS / substeps)
        assert found[k + 1] == pytest.approx(move(late, moves[k], TS - TS / substeps), abs=1e-9)
    assert np.abs(found[-1]).max() < 1e-3


def test_the_advertised_step_keeps_a_parallel_master_near_the_limits(instantiate, version):
    """The plant is the continuous one that double_integrator.toml samples. Both its states end at 3."""

    def farthest(x, h):
        fmu, states = instantiate("double_integrator", version).start(x), []
        (force,) = fmu.get()
        for step in range(round(15 / h)):
            (following,) = fmu.step(x, step * h, h)
            x = [x[0] + h * (x[1] + (0.1 + 0.3 * h) * force), x[1] + 0.6 * h * force]
            force = following
            states.append(x)
        return np.abs(states[round(1 / h) - 1 :: round(1 / h)]).max()

    advertised = float(instantiate("double_integrator", version).model.defaultExperiment.stepSize)
    assert farthest([2, -2], 1) > 3.5
    for start in ([2, -2], [-3, 3], [0.7, 2.1], [1.9, 1.5], [3, -3]):
        assert farthest(start, advertised) <= 3 + 1e-9


def test_the_manuals_fmpy_loop_repeats_simulate(exported, tmp_path):
    script = re.search(r"```python\n(.*?)```", (ROOT / "docs/fmu.md").read_text(), re.DOTALL)[1]
    for name, path in (("controller.fmu", exported("cart", 2)), ("plant.fmu", python_plant(2, tmp_path))):
        script = script.replace(f'"{name}"', repr(str(path)))
    output = run(sys.executable, "-c", script, env=os.environ | {"TMPDIR": str(tmp_path)})
    expected = np.column_stack([simulation("cart")["x"][:-1], simulation("cart")["u"]])
    assert np.abs(np.loadtxt(output.splitlines()) - expected).max() < 1e-9
