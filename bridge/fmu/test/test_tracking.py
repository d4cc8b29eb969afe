"""Setpoints, the observer, the applied input and input limits that change."""

import math

import numpy as np
import pytest
from support import refused, simulation

TS = 0.3
TRACKED = ["wall 'A' <1>", "Stück"]
MEASURED = [*TRACKED, "draught"]
SETPOINTS = [f"{name}_setpoint" for name in TRACKED]
TARGETS = [f"{name}_target" for name in TRACKED]
ESTIMATES = [f"{name}_estimate" for name in ("flame", "wall", "charge", "flue")]
MOVES, APPLIED = ["gas", "fan"], ["gas_applied", "fan_applied"]
REST = [7, 5, 3.375]


@pytest.fixture(params=[False, True], ids=["binary", "source"])
def source(request):
    return request.param


@pytest.fixture
def kiln(instantiate, version):
    return instantiate("kiln", version)


def replay(kiln, ticks):
    expected, rows = simulation("kiln"), []
    for k in ticks:
        kiln.give([*MEASURED, *SETPOINTS], [*expected["y"][k], *expected["setpoint"][k]])
        kiln.give(["status"], expected["disturbance"][k])
        kiln.fmu.doStep(k * TS, TS)
        rows.append(kiln.take([*MOVES, *TARGETS, *ESTIMATES]))
    return rows


def test_the_variables_start_at_the_operating_point(kiln):
    def starts(causality):
        chosen = [v for v in kiln.model.modelVariables if v.causality == causality and v.type != "Boolean"]
        return {v.name: v.start and float(v.start) for v in chosen}

    inputs = dict(zip([*MEASURED, *SETPOINTS, "status", *APPLIED], [*REST, 7, 5, 1.25, 2, 1.5], strict=True))
    limits = {"gas_min": 0.5, "fan_min": 0, "gas_max": 4, "fan_max": 3, "gas_start": 2, "fan_start": 1.5}
    assert starts("input") == inputs and kiln.take(inputs) == list(inputs.values())
    assert starts("parameter") == limits and kiln.take(limits) == list(limits.values())
    assert list(starts("output")) == [*MOVES, "status_", *TARGETS, *ESTIMATES]
    assert [u.variable.name for u in kiln.model.outputs] == list(starts("output"))
    assert kiln.start().take([*MOVES, *TARGETS, *ESTIMATES]) == pytest.approx([2, 1.5, 7, 5, 9, 7, 5, 3])
    refused(kiln, "no input", kiln.give, TARGETS, [0, 0])
    refused(kiln, "no variable", kiln.reals, [max(kiln.reference.values()) + 1])


def test_the_loop_repeats_simulate(kiln):
    expected = simulation("kiln")
    for k, row in enumerate(replay(kiln.start(), range(60))):
        assert row == pytest.approx([*expected["u"][k], *expected["target"][k], *expected["estimate"][k]])


def test_a_saved_state_and_a_reset_cover_all_that_was_set(kiln, instantiate):
    plain = replay(kiln.start(), range(20))
    kiln.fmu.reset()
    replay(kiln.start(), range(5))
    kiln.give(["gas_max", *APPLIED], [2.2, 1.9, 1.2])
    kiln.fmu.setBoolean([kiln.reference["use_applied"]], [True])
    saved = kiln.fmu.serializeFMUState(kiln.fmu.getFMUState())
    steered = replay(kiln, range(5, 20))
    assert np.max([row[0] for row in steered]) == 2.2 < np.max([row[0] for row in plain])

    fresh = instantiate("kiln", kiln.version)
    fresh.fmu.setFMUState(fresh.fmu.deserializeFMUState(saved))
    assert replay(fresh, range(5, 20)) == steered
    kiln.fmu.reset()
    assert replay(kiln.start(), range(20)) == plain


def test_the_controller_takes_over_from_the_start_value_without_a_bump(kiln):
    kiln.give(["gas_start"], [3.5])
    assert kiln.start().step(REST, 0, TS)[0] == pytest.approx(3.5)


def test_a_plain_regulator_takes_narrower_limits_too(cart):
    cart.start().give(["force_min"], [-0.5])
    assert cart.step([1, 0], 0, 0.1) == [-0.5]
    cart.give(["force_min"], [-2])
    assert cart.step([1, 0], 0.1, 0.1) == [-2]
    cart.give(["force_max"], [2.5])
    refused(cart, "not within", cart.fmu.doStep, 0.2, 0.1)


def test_an_input_that_is_not_finite_is_named(kiln):
    kiln.start().give([MEASURED[0], *SETPOINTS], [math.nan, 7, math.nan])  # the first is only missing
    reference = kiln.reference[SETPOINTS[1]]
    refused(kiln, f"setpoint 2 (value reference {reference}) is nan", kiln.fmu.doStep, 0, TS)


def test_in_event_mode_the_applied_input_is_that_before_the_tick(instantiate):
    """The master wires the move through an actuator and back, and iterates at each event."""
    looped, stepped = instantiate("kiln", 3, eventModeUsed=True), instantiate("kiln", 3)
    for kiln in (looped, stepped):
        kiln.fmu.setBoolean([kiln.reference["use_applied"]], [True])
        kiln.start().give(SETPOINTS, [8, 6])
    assert not set(APPLIED) & {v.name for v in looped.model.outputs[0].dependencies}
    for k in range(5):
        stepped.fmu.doStep(k * TS, TS)
        moves = stepped.take(MOVES)
        stepped.give(APPLIED, [0.9 * u for u in moves])
        for _ in range(2):
            assert looped.take(MOVES) == moves
            looped.give(APPLIED, [0.9 * u for u in moves])
            looped.fmu.updateDiscreteStates()
        looped.fmu.enterStepMode()
        looped.fmu.doStep(k * TS, TS)
        looped.fmu.enterEventMode()
