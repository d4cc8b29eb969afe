"""Our FMU fills a tank that starts from der(level) = 0, under three masters and inside OpenModelica."""

import re
import shutil
import subprocess

import fmpy
import numpy as np
import pwq
import pytest
from conftest import HERE
from libcosimpy.CosimEnums import CosimVariableType
from libcosimpy.CosimExecution import CosimExecution
from libcosimpy.CosimObserver import CosimObserver
from libcosimpy.CosimSlave import CosimLocalSlave
from openmodelica import Result, conda, omc, simulate
from scipy.integrate import solve_ivp
from support import PWQ, ROOT, compile_sources, controller, run, simulation

TS, STEP, STOP = 0.5, 0.005, 8
TIMES = np.arange(0, STOP, TS)
GAUGES = {"stirrer": 3, "pump": 4, "valve": 5, "water": 6}
MEASURED = ["level", *GAUGES]


@pytest.fixture(scope="module")
def designed():
    return run("bash", "capi/test/design.sh", HERE / "tank.toml").strip()


@pytest.fixture
def folder(plants, designed, tmp_path):
    shutil.copy(plants / "Tank.fmu", tmp_path / "plant.fmu")
    run(PWQ, "export", "fmu", designed, "-o", tmp_path / "controller.fmu")
    return tmp_path


def assert_fills(found, designed, inflow):
    """The level starts at rest under this inflow. Each move comes one step late, which is worth 1 mm."""
    ours, levels = pwq.Controller(designed), [(inflow / 0.2) ** 2]
    for _ in TIMES[1:]:
        move = ours.step([levels[-1], *GAUGES.values()])
        flow = solve_ivp(
            lambda _, h, u: (u - 0.2 * np.sqrt(h)) / 2, (0, TS), levels[-1:], args=(move,), rtol=1e-9
        )
        levels.append(flow.y[0, -1])
    assert found[0] == pytest.approx(levels[0], abs=1e-9)
    np.testing.assert_allclose(found, levels, atol=2e-3, equal_nan=False)


def test_pyfmi(folder, designed):
    conda(folder, "python", HERE / "in_pyfmi.py", str(STEP), str(STOP), *MEASURED)
    assert_fills(np.interp(TIMES, *np.loadtxt(folder / "level.txt").T), designed, 0.2)


def test_libcosim(folder, designed, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(folder))
    master, observer = CosimExecution.from_step_size(round(STEP * 1e9)), CosimObserver.create_time_series()
    master.add_observer(observer)
    paths = [str(folder / f"{name}.fmu") for name in ("plant", "controller")]
    slaves = [CosimLocalSlave(path, f"slave{i}") for i, path in enumerate(paths)]
    plant, fmu = (master.add_local_slave(slave) for slave in slaves)
    theirs, ours = (
        {v.name: v.valueReference for v in fmpy.read_model_description(p, False).modelVariables}
        for p in paths
    )
    for name in MEASURED:
        assert master.connect_real_variables(plant, theirs[name], fmu, ours[name]) == 0
    assert master.connect_real_variables(fmu, ours["inflow"], plant, theirs["inflow"]) == 0
    master.real_initial_value(fmu, ours["inflow_start"], 0.2)
    observer.start_time_series(plant, theirs["level"], CosimVariableType.REAL)
    assert master.step(round(STOP / STEP))
    times, _, levels = observer.time_series_real_samples(plant, theirs["level"], 0, round(STOP / STEP))
    assert_fills(np.interp(TIMES, np.array(times) / 1e9, levels), designed, 0.2)


def manuals_script(measured):
    script = re.search(r"```lua\n(.*?)```", (ROOT / "docs/fmu.md").read_text(), re.DOTALL)[1]
    return script.replace('"position", "velocity"', str(measured)[1:-1]).replace('"force"', '"inflow"')


def test_the_manuals_script_for_omsimulator(folder, designed):
    (folder / "loop.lua").write_text(manuals_script(MEASURED))
    conda(folder, "OMSimulator", "loop.lua")
    result = Result(folder / "loop.csv")
    assert_fills(result.at(TIMES, "loop.root.plant.level")[:, 0], designed, 0.244949)
    assert result.at([1], *(f"loop.root.controller.{name}" for name in GAUGES)).tolist() == [
        [*GAUGES.values()]
    ]


def test_the_manuals_script_fails_where_a_connection_does(folder):
    (folder / "loop.lua").write_text(manuals_script(["depth"]))
    with pytest.raises(subprocess.CalledProcessError):
        conda(folder, "OMSimulator", "loop.lua")


CART = """
model Loop
  cart_me_FMU c;
  Real s(start = 2, fixed = true), v(start = 1.4, fixed = true);
equation
  der(s) = v;
  der(v) = c.force;
  c.position = s;
  c.velocity = v;
end Loop;
"""


@pytest.mark.parametrize("source", [False, True], ids=["binary", "source"])
def test_imported_into_openmodelica_it_repeats_simulate(tmp_path, source):
    path = tmp_path / "cart.fmu"
    run(PWQ, "export", "fmu", controller("cart"), "-o", path, f"--source={source}")
    if source:
        compile_sources(fmpy.extract(path, tmp_path / "compiled"))
        shutil.move(shutil.make_archive(tmp_path / "cart", "zip", tmp_path / "compiled"), path)
    omc(tmp_path, [], 'importFMU("cart.fmu")')
    (tmp_path / "Loop.mo").write_text(CART)
    result = simulate(tmp_path, ["cart_me_FMU.mo", "Loop.mo"], "Loop", 8, "initial conditions are not fully")
    expected = simulation("cart")
    np.testing.assert_allclose(
        result.at(0.1 * np.arange(80), "c.force"), expected["u"], atol=1e-6, equal_nan=False
    )
