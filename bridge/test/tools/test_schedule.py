"""OpenModelica gives a schedule its parameter through the Modelica block."""

import numpy as np
import pwq
import pytest
from openmodelica import omc, simulate
from scipy.linalg import expm
from support import PWQ, run

TS, STEPS = 0.3, 40

LOOP = """
model Loop
  Heater.Controller c;
  Real element(start = 0, fixed = true), water(start = 0, fixed = true);
  Real rate = if time < 3.1 then 1 elseif time < 7.6 then 2.2 else 3;
equation
  der(element) = 0.4 * c.power - 0.6 * element;
  der(water) = 0.6 * element - 0.4 * water;
  c.outlet = water;
  c.outlet_setpoint = 0.5;
  c.inlet = 0;
  c.flow_1 = rate "flow is a keyword";
end Loop;
"""


@pytest.fixture(scope="module")
def designed():
    return run("bash", "capi/test/design.sh", "capi/test/heater.toml").strip()


def expected_moves(designed, rates):
    held = expm(TS * np.array([[-0.6, 0, 0.4], [0.6, -0.4, 0], [0, 0, 0]]))[:2]
    loop, x, moves = pwq.Controller(designed), np.zeros(2), []
    for rate in rates:
        moves.append(loop.step(x[1:], setpoint=0.5, schedule=rate))
        x = held @ np.append(x, moves[-1])
    return np.array(moves)


def assert_follows_the_parameter(result, designed):
    times = TS * np.arange(STEPS)
    expected = expected_moves(designed, np.select([times < 3.1, times < 7.6], [1, 2.2], 3))
    np.testing.assert_allclose(result.at(times, "c.power"), expected, atol=1e-6, equal_nan=False)
    assert np.abs(expected - expected_moves(designed, np.ones(STEPS))).max() > 0.01


def test_the_modelica_block_has_the_port(tmp_path, designed):
    run(PWQ, "export", "modelica", designed, "-o", tmp_path, "--name=Heater")
    (tmp_path / "Loop.mo").write_text(LOOP)
    files = ["Heater/package.mo", "Loop.mo"]
    assert_follows_the_parameter(simulate(tmp_path, files, "Loop", TS * STEPS), designed)
    assert "completed successfully" in omc(tmp_path, files[:1], "checkModel(Heater.Example)")
