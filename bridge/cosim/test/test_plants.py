"""Model exchange, step sizes, units, and controllers that track."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pytest
import zoo as plants
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from support import PWQ, run

SPRING = """[plant]
continuous = true
sample_time = {sample_time}
A = [[0, 1], [-10, -0.2]]
B = [0, {gain}]
states = ["position", "velocity"]
inputs = ["force"]
state_units = ["m", "m/s"]
input_units = ["{unit}"]
[cost]
Q = 1
R = {weight}
[limits]
u_min = -{limit}
u_max = {limit}
[region]
x_min = -1
x_max = 1
"""

MOTOR = """[plant]
continuous = true
sample_time = 0.1
A = -0.7
B = 2
E = -1
C = [[1], [2]]
states = ["w"]
inputs = ["voltage"]
outputs = ["tachometer", "twice"]
disturbances = ["load"]
output_units = ["rad/s", ""]
disturbance_units = ["N*m"]
[cost]
Qy = [1, 0]
R = 0.1
[limits]
u_min = -3
u_max = 3
[setpoint]
outputs = ["tachometer"]
min = -20
max = 20
[observer]
measured = ["tachometer"]
[simulation]
setpoints = [[1, 2]]
disturbances = [[4, 0.5]]
"""


@pytest.fixture(scope="session")
def designed(tmp_path_factory):
    known = {}

    def design(text):
        if text not in known:
            path = tmp_path_factory.mktemp("design") / "problem.toml"
            path.write_text(text)
            known[text] = path.with_suffix(".pwq")
            run(PWQ, "design", path, "-o", known[text], "--units=0")
        return known[text]

    return design


@pytest.fixture
def spring(designed):
    def design(sample_time=0.1, unit="N", gain=1):
        numbers = {"gain": gain, "weight": 10 * gain**2, "limit": 1 / gain}
        return designed(SPRING.format(sample_time=sample_time, unit=unit, **numbers))

    return design


def columns(cosim):
    return np.genfromtxt(cosim.csv, delimiter=",", names=True)


def test_model_exchange_repeats_simulate(cosim, zoo, spring, version):
    plant = zoo("spring", version, "me", "deaf", settable=False)
    expected = json.loads(run(PWQ, "simulate", spring(), "--x0=0.5,0", "--steps=80", "--json"))
    for flags, tolerance in ([], 1e-6), (["--tolerance=1e-11"], 1e-11):
        rows = cosim(plant, "--set=position=0.5", *flags, problem=spring())
        assert np.abs(rows[:, 1:3] - expected["x"][:-1]).max() < tolerance


def test_a_nonlinear_plant_follows_scipy(cosim, linearize, zoo, version):
    plant = zoo("reactor", version)
    linearize(plant, "--inputs=Tc,F", sample_time=1)
    cosim(plant, "--set=T=335", problem=linearize.design("u_min = [285, 0.05]\nu_max = [315, 0.15]\n"))
    rows = columns(cosim)
    x = [0.9, 335, 0.659]
    for row in rows:
        assert np.allclose([row["c"], row["T"], row["h"], row["volume"]], [*x, np.pi * 0.219**2 * x[2]], 1e-5)
        u = [row["Tc"], row["F"], 0.1]
        x = solve_ivp(
            lambda _, x, u: plants.reactor([*x, *u])[:3], (0, 1), x, "LSODA", args=[u], rtol=1e-11
        ).y[:, -1]


def test_a_stiff_plant(cosim, zoo, spring, version):
    rows = cosim(
        zoo("motor", version),
        *["--set=angle=1", "--connect=position=angle", "--connect=velocity=speed", "--connect=force=voltage"],
        problem=spring(),
    )
    step = expm(0.1 * np.array([[0, 1, 0, 0], [0, -0.5, 2, 0], [0, -1e5, -1e6, 1e6], [0, 0, 0, 0]]))[:3]
    x = np.array([1.0, 0, 0])
    for row in rows:
        assert np.abs(row[1:3] - x[:2]).max() < 1e-6
        x = step @ [*x, row[3]]
    assert (
        np.abs(rows[:, 3]).max() > 0.01
        and '"m/s" and the plant\'s "speed" in "rad/s"; nothing' in cosim.stderr
    )


def test_state_time_and_step_events(cosim, zoo, spring, version):
    """The input goes to a variable that the ball does not use."""
    plant = zoo(
        "ball", version, edits={'name="push" valueReference="20"': 'name="force" valueReference="21"'}
    )
    flags = ["--connect=position=height", "--connect=velocity=events", "--stop=2.5"]
    time, height, events = cosim(plant, *flags, problem=spring())[:, :3].T
    expected = np.where(time < 1, 1 - time**2, (time - 1) * (2 - time)) + np.maximum(time - 1.73, 0)
    assert np.abs(height - expected).max() < 1e-9 and list(events[[5, 6, 9, 11, 17, 18]]) == [
        0,
        100,
        100,
        101,
        101,
        111,
    ]
    assert cosim(plant, *flags, "--set=kick_time=0.3", problem=spring())[2:4, 2].tolist() == [0, 10]


def test_a_plant_that_chatters_or_fails_ends_the_run(cosim, zoo, spring):
    flags = [
        "--connect=position=level",
        "--connect=velocity=level",
        "--connect=force=spare",
        "--set=pump=1.5",
    ]
    spare = '<ScalarVariable name="spare" valueReference="21" causality="input"><Real/></ScalarVariable>'
    plant = zoo("tank", 2, edits={"</ModelVariables>": spare + "</ModelVariables>"})
    assert len(cosim(plant, *flags, "--set=level=0.5", problem=spring(), status=1)) == 8
    assert "it chatters" in cosim.stderr
    cosim(plant, *flags, "--set=level=-1", problem=spring(), status=1)
    assert "a derivative is not finite" in cosim.stderr


def test_one_euler_step_a_call_is_as_short_as_the_plant_asks(cosim, zoo, spring, version):
    exact = cosim(zoo("spring", version, "me cs", step_size=0.002), "--stop=40", problem=spring())
    plant = zoo("spring", version, "cs", step_size=0.002)
    rows = cosim(plant, "--stop=40", problem=spring())
    assert "The run has settled" in cosim.stdout
    assert (cosim(plant, "--stop=40", "--substeps=50", problem=spring()) == rows).all()
    assert 1e-3 < np.abs(exact - rows).max() < 0.2
    cosim(plant, "--stop=40", "--substeps=1", problem=spring())
    assert "The run has not settled: it diverges" in cosim.stdout
    cosim(plant, "--stop=40", "--substeps=1", "--json", problem=spring())
    assert json.loads(cosim.stdout)["outcome"] == "diverging"


def test_a_talkative_plant_is_left_only_its_errors(cosim, zoo, spring, version):
    """The plant repeats the categories that it is given."""
    cosim(zoo("spring", version, "cs", step_size=0.002), problem=spring())
    assert cosim.stderr == "plant: warning: logStatusError\n"
    cosim(zoo("spring", version, "cs", step_size=0.02), "--verbose", problem=spring())
    assert cosim.stderr == "plant: ok: a step\n" * 400


def test_a_declared_fixed_step(cosim, zoo, spring):
    plant = zoo("spring", 3, "cs", "fixed", fixed_step=0.02, step_size=0.001)
    assert (
        cosim(plant, "--stop=1", problem=spring())[:, 0] == np.arange(10) * 0.1
    ).all() and not cosim.stderr
    assert np.allclose(cosim(plant, "--stop=1", problem=spring(0.046))[:5, 0], [0, 0.04, 0.1, 0.14, 0.18])
    assert "each tick moves to the nearest one" in cosim.stderr
    cosim(plant, problem=spring(0.01), status=1)
    assert "fixed steps of 0.02 s, so it cannot be sampled every 0.01 s" in cosim.stderr
    rows = cosim(zoo("spring", 3, "me cs", "fixed", fixed_step=0.02), "--stop=1", problem=spring(0.01))
    assert len(rows) == 100 and np.diff(rows[:, 1]).all()


def test_a_fixed_step_that_is_not_declared(cosim, zoo, spring, version):
    plant = zoo("spring", version, "me cs", "fixed")
    rows = cosim(plant, "--stop=1", "--interface=cs", problem=spring(0.046))
    assert np.allclose(rows[:5, 0], [0, 0.04, 0.08, 0.12, 0.18])
    assert cosim.stderr.count("recorded at the times that it reaches") == 1
    assert len(cosim(plant, "--interface=cs", problem=spring(0.01), status=1)) == 1
    assert "the plant is still at time 0" in cosim.stderr and "--interface me" in cosim.stderr


def test_a_start_value_that_the_plant_ignores(cosim, zoo, spring):
    cosim(zoo("spring", 2, "cs", "deaf"), "--set=position=0.5", problem=spring())
    assert 'starts "position" at 1, not 0.5' in cosim.stderr


def test_units_are_converted_both_ways(cosim, zoo, spring):
    plant = zoo("spring", 2)
    rows = cosim(plant, "--stop=2", problem=spring())
    assert cosim.stderr == "", "m/s and m.s-1 are one unit"
    converted = cosim(plant, "--stop=2", "--connect=position=gauge", problem=spring(unit="kN", gain=1000))
    assert np.allclose(converted * [1, 1, 1, 1000, 1], rows, atol=1e-7)


def test_the_files_schedules_with_an_observer(cosim, zoo, designed, version, tmp_path):
    plot = tmp_path / "run.svg"
    cosim(zoo("motor", version), "--stop=12", "--json", "--plot", plot, problem=designed(MOTOR))
    rows, result = columns(cosim), json.loads(cosim.stdout)
    names = "time voltage tachometer tachometer_setpoint tachometer_target load w_estimate status"
    assert rows.dtype.names == tuple(names.split()) and "N*m" not in cosim.stderr
    assert list(rows["tachometer_setpoint"][9:11]) == [0, 2] and list(rows["load"][39:41]) == [0, 0.5]
    for name, value in {"tachometer": 2, "w_estimate": 2, "voltage": (0.7 * 2 + 0.5) / 2}.items():
        assert rows[name][-1] == pytest.approx(value, abs=1e-5)
    assert (
        result["settled"]
        and result["y"][-1] == pytest.approx([2], abs=1e-5)
        and "setpoint" in plot.read_text()
    )


def test_an_observer_goes_on_through_a_reading_that_is_nan(cosim, rig, designed, tmp_path):
    cart = (Path(__file__).parents[2] / "fmu/test/cart.toml").read_text() + "[observer]\n"
    flags, problem = ["--json", "--plot", tmp_path / "run.svg"], designed(cart)
    whole, rows = cosim(rig(2), problem=problem), cosim(rig(2), *flags, "--set=fault=blink", problem=problem)
    result = json.loads(cosim.stdout)
    assert np.isnan(rows[5:10, 1]).all() and rows[:, 2:-1] == pytest.approx(whole[:, 2:-1], abs=1e-6)
    assert [gaps[0] for gaps in result["gaps"][4:11]] == [0, 1, 2, 3, 4, 5, 0] and result["settled"]
    assert result["limited"] == ["force", "position", "velocity"] and np.shape(result["margins"]) == (80, 3)
    assert "position is NaN at 5 ticks from time 0.5 on" in cosim.stderr

    cosim(rig(2), *flags, "--set=fault=nan", problem=problem)
    result = json.loads(cosim.stdout)
    assert result["outcome"] == "failed" and result["status"][-1] == 3


def test_setpoints_from_flags_and_signals_from_a_file(cosim, zoo, designed, tmp_path):
    plant, signals = zoo("motor", 2), tmp_path / "signals.csv"
    signals.write_text("time,load\n0,0\n2,-1\n")
    flags = ["--signals", signals, "--setpoint=0:1", "--setpoint=3:15", "--connect=w=speed", "--stop=30"]
    cosim(plant, *flags, problem=designed(MOTOR))
    end = columns(cosim)[-1]
    assert end["tachometer_setpoint"] == 15 and end["load"] == -1 and end["twice"] == 2 * end["w"]
    assert [end["w"], end["tachometer_target"]] == pytest.approx([(2 * 3 + 1) / 0.7] * 2, rel=3e-3)
    assert "the nearest target within the limits" in " ".join(cosim.stdout.split())


@pytest.mark.parametrize(("time", "warned"), [("1.9", False), ("2", True)])
def test_a_change_that_the_run_does_not_meet(cosim, zoo, designed, time, warned):
    flags = ["--start=1", "--stop", "2", f"--setpoint={time}:1", "--signals"]
    signals = cosim.csv.with_name("signals.csv")
    signals.write_text("time,load\n0,0\n")
    cosim(zoo("motor", 2), *flags, signals, problem=designed(MOTOR))
    assert ("the last change, at 2 s, has no effect" in cosim.stderr) == warned


def test_a_preview_and_a_moving_limit(cosim, zoo, designed, tmp_path):
    problem = designed(
        MOTOR.replace("[limits]\n", '[limits]\nmoving = ["voltage_max"]\n') + "[preview]\nsteps = 8\n"
    )
    plot, moves = tmp_path / "run.svg", []
    for flags in (["--limits=2:0.6"], ["--limits=2:0.6", "--no-preview"]):
        cosim(zoo("motor", 2), *flags, "--plot", plot, problem=problem)
        rows, expected = (
            columns(cosim),
            json.loads(run(PWQ, "simulate", problem, *flags, "--steps=80", "--json")),
        )
        assert rows["voltage"] == pytest.approx(np.ravel(expected["u"]), abs=1e-4)
        assert list(rows["voltage_max"][19:21]) == [3, 0.6] and rows["voltage"][20:].max() <= 0.6
        moves.append(rows["voltage"][5])
    assert moves[0] > 0.01 and moves[1] == 0


def test_a_disturbance_that_the_plant_makes_is_read(cosim, zoo, designed):
    cosim(zoo("motor", 3), "--connect=load=felt", "--set=load=0.25", problem=designed(MOTOR))
    assert (columns(cosim)["load"] == 0.25).all() and "its schedule is left unused" in cosim.stderr
    cosim(zoo("spring", 3), problem=designed(MOTOR), status=1)
    assert all(
        name in cosim.stderr for name in ('input "voltage"', 'disturbance "load"', 'output "tachometer"')
    )


def test_progress_is_shown(zoo, spring):
    plant = zoo("spring", 2, "cs")
    command = [PWQ, "cosim", spring(), plant, "--stop=1000", "--substeps=500", "--progress=lines"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        shown = next(line for line in process.stderr if "progress: " in line and " 0%" not in line)
        process.terminate()
    assert shown.endswith("% running the loop\n")
