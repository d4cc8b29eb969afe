import copy

import control
import numpy as np
import pwq
import pytest

KEYS = {
    "B": 0.1,
    "Q": 1,
    "R": 1,
    "u_min": -1,
    "u_max": 1,
    "tracked": True,
    "setpoint_min": -1,
    "setpoint_max": 1,
    "parameter": "speed",
    "parameter_unit": "m/s",
    "points": {30: {"A": 0.95, "u_max": 2}, 8: {"A": 0.9}},
}


@pytest.fixture(scope="module")
def scheduled():
    return pwq.design(**KEYS, units=0)


def test_a_schedule_is_designed_from_keywords(scheduled):
    assert (scheduled.parameter, scheduled.schedule, scheduled.input_limits[1][0]) == ("speed", 8, 2)
    assert [point["value"] for point in scheduled.certificate["points"]] == [8, 30]
    assert scheduled.certificate["schedule"]["lost"] == [0, 0]
    assert "speed = 8, 30" in scheduled._repr_html_() and "verdict" in repr(scheduled)
    assert pwq.certify(scheduled).certificate == scheduled.certificate


def test_steps_repeat_a_simulation(scheduled):
    run = scheduled.simulate(steps=30, setpoint=0.9, schedule={10: 19, 20: 30})
    assert run.schedule.tolist() == [8] * 10 + [19] * 10 + [30] * 10 and run.disturbance is None
    assert run.x[16, 0] == pytest.approx(0.925 * run.x[15, 0] + 0.1 * run.u[15, 0])
    loop = copy.copy(scheduled)
    for k in range(30):
        if k == 15:
            loop = copy.copy(loop)
        assert loop.step(run.x[k], setpoint=0.9, schedule=run.schedule[k]) == run.u[k]
    assert loop.schedule == 30
    with pytest.raises(pwq.ArgumentError, match="not finite"):
        loop.schedule = np.nan
    block = scheduled.iosystem()
    assert block.input_labels[-1] == "speed"
    given = [run.x[:30, 0], np.full(30, 0.9), run.schedule]
    assert control.input_output_response(block, np.arange(30), given).outputs[0] == pytest.approx(run.u[:, 0])


def test_a_schedule_is_tuned_and_solved_without_a_design():
    assert pwq.simulate(**KEYS, setpoint=0.5, schedule=19).y[-1] == pytest.approx(0.5, abs=1e-3)
    alone = {key: value for key, value in KEYS.items() if not key.startswith(("parameter", "points"))}
    between = pwq.solve(**KEYS, x=0.3, schedule=19)
    assert between.value == pytest.approx(pwq.solve(**alone, A=0.925, x=0.3).value)
