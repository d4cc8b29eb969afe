"""A preview is an array in FMI 3, and a scalar for each sample in FMI 2."""

import fmpy
import pytest
from fmpy.validation import validate_fmu
from support import PWQ, Instance, refused, run

PROBLEM = """
plant = {A = 0.9, B = 0.1, states = ["level"], inputs = ["pump"]}
cost = {Q = 1, R = 0.1}
limits = {u_min = -1, u_max = 1, moving = ["pump_max"]}
setpoint = {min = -1, max = 1}
preview = {steps = 2, signals = ["level"]}
training = {units = 0}
"""


@pytest.fixture(scope="module")
def designed(tmp_path_factory):
    path = tmp_path_factory.mktemp("preview") / "tank.toml"
    path.write_text(PROBLEM)
    run(PWQ, "design", path, "-o", path.with_suffix(".pwq"))
    return path.with_suffix(".pwq")


def test_the_variables_of_a_preview(designed, version, tmp_path):
    path = tmp_path / "tank.fmu"
    run(PWQ, "export", "fmu", designed, "-o", path, f"--fmi={version}")
    assert validate_fmu(str(path)) == []
    tank = Instance(fmpy.extract(path, tmp_path / "tank"))
    variables = {v.name: v for v in tank.model.modelVariables}
    assert variables["pump_max"].causality == "input" and "pump_max_" not in variables
    tank.start()
    if version == 2:
        tank.give([f"level_setpoint[{k}]" for k in (1, 2, 3)], [0, 0, 0.9])
    else:
        array, limit = tank.reference["level_setpoint"], tank.reference["pump_max"]
        tank.fmu.setFloat64([array], [0, 0, 0.9])
        assert list(tank.fmu.getFloat64([array, limit], 4)) == [0, 0, 0.9, 1]
    tank.fmu.doStep(0, 1)
    assert tank.take(["level_target"]) == [0] and tank.take(["pump"])[0] > 0.1
    tank.give(["pump_max"], [0.05])
    tank.fmu.doStep(1, 1)
    assert tank.take(["pump"])[0] <= 0.05
    tank.give(["pump_max"], [2])
    refused(tank, "pump_max is 2, which is outside", tank.fmu.doStep, 2, 1)
    if version == 3:
        tank.fmu.reset()
        refused(tank, "1 values for 3", tank.fmu.setFloat64, [array], [0])
        tank.fmu.reset()
        refused(tank, "no variable", tank.fmu.setFloat64, [array + 1], [0])
    tank.fmu.freeInstance()
