"""Model Exchange, in which each tick is a time event."""

import ctypes
import math

import fmpy
import numpy as np
import pytest
from support import ERROR, refused, simulation

TS = 0.3


@pytest.fixture(params=[False, True], ids=["binary", "source"])
def source(request):
    return request.param


def event(fmu):
    """Updates, and gives the time of the next event."""
    update = getattr(fmu, "newDiscreteStates", None) or fmu.updateDiscreteStates
    again, terminate, *_, defined, time = update()
    assert defined and not again and not terminate
    return time


def test_each_tick_runs_once_at_its_event_and_repeats_simulate(instantiate, version):
    kiln, expected, time = instantiate("kiln", version, exchange=True).start(start=7), simulation("kiln"), 7
    held = [2, 1.5]
    for k, u in enumerate(expected["u"]):
        kiln.set(expected["y"][k])
        kiln.give(
            ["wall 'A' <1>_setpoint", "Stück_setpoint", "status"],
            [*expected["setpoint"][k], *expected["disturbance"][k]],
        )
        assert time == pytest.approx(7 + k * TS) and kiln.get() == held
        time, held = event(kiln.fmu), kiln.get()
        assert held == pytest.approx(u, abs=1e-9)
        kiln.set([0, 0, 0])  # as a measurement with a D term follows the new move
        assert event(kiln.fmu) == time and kiln.get() == held
        for moment in time - TS / 2, time:  # the first event is another model's
            kiln.fmu.enterContinuousTimeMode()
            for trial in moment + TS, moment:
                kiln.fmu.setTime(trial)
            assert kiln.fmu.completedIntegratorStep() == (False, False)
            kiln.fmu.enterEventMode()
            assert moment == time or event(kiln.fmu) == time and kiln.integer("ticks") == k + 1


def test_fmpys_solver_meets_every_tick(exported, version):
    start = {"position": 2, "velocity": 1.4}
    options = {"fmi_type": "ModelExchange", "stop_time": 1.05, "output": ["force", "ticks"]}
    result = fmpy.simulate_fmu(str(exported("cart", version)), start_values=start, **options)
    assert result["force"][0] == simulation("cart")["u"][0, 0]
    assert result["time"][1:][np.diff(result["ticks"]) > 0] == pytest.approx(0.1 * np.arange(1, 11))


def test_calls_that_do_not_fit_are_refused(instantiate, version):
    slave = instantiate("kiln", version).start()
    assert slave.function("SetTime")(ctypes.c_void_p(slave.component), ctypes.c_double(1)) == ERROR
    assert "made for co-simulation" in slave.log[-1][2]
    kiln = instantiate("kiln", version, exchange=True)
    refused(kiln, "out of reach", kiln.start().fmu.setTime, math.inf)
    kiln.fmu.reset()
    refused(kiln, "no continuous states", kiln.start().fmu.getContinuousStates, None, 1)
