"""The packages in OpenModelica. Each model holds many loops, since compiling one takes seconds."""

import numpy as np
import pwq
import pytest
from conftest import PACKAGES
from openmodelica import HERE, omc, simulate

TS, STEPS = 0.3, 40
TIMES = TS * np.arange(STEPS)
EXAMPLES = [name for name in PACKAGES if name != "Prompt"]


def assert_close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-6, equal_nan=False)


def controller_of(package):
    return pwq.Controller(package / "Resources/Data/controller.pwq")


@pytest.fixture(scope="module")
def files(packages):
    return [package / "package.mo" for package in packages.values()]


@pytest.fixture(scope="module")
def examples(files, tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    parts = "".join(f"{name}.Example of{name}; " for name in EXAMPLES)
    (folder / "All.mo").write_text(f"model All {parts} end All;")
    return simulate(folder, [*files, "All.mo"], "All", 20)


@pytest.fixture(scope="module")
def loops(files, tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("loops"), [*files, HERE / "Loops.mo"], "Loops.All", TS * STEPS)


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_repeats_simulate(examples, packages, name):
    expected = controller_of(packages[name]).simulate()
    times = expected.time[:-1][expected.time[:-1] < 20]
    assert_close(examples.at(times, f"of{name}.u"), expected.u[: len(times)])
    assert_close(examples.at(times, f"of{name}.controller.status")[:, 0], expected.status[: len(times)])


def test_the_check_of_a_model_warns_of_nothing(files, tmp_path):
    said = omc(tmp_path, files, *(f"checkModel({name}.Example)" for name in PACKAGES))
    assert said.count("completed successfully") == len(PACKAGES) and "Warning" not in said


@pytest.mark.parametrize("loop", ["regulator", "sampled", "held", "sampledAndHeld"])
def test_a_regulator_has_no_delay(loops, packages, loop):
    assert_close(loops.at(TIMES, f"{loop}.plant.u"), controller_of(packages["Tanks"]).simulate().u)


def test_a_tracker_runs_on_a_plant_with_a_d_term(loops, packages):
    expected = controller_of(packages["Prompt"]).simulate(steps=STEPS)
    estimates = [f"tracker.c.{state}_estimate" for state in ("flame", "wall", "charge", "flue")]
    assert_close(loops.at(TIMES, "tracker.c.gas", "tracker.c.fan"), expected.u)
    assert_close(loops.at(TIMES, "tracker.c.wall_A_1_target", "tracker.c.Stuck_target"), expected.target)
    assert_close(loops.at(TIMES, *estimates), expected.estimate)


def test_the_applied_input_and_the_limits_reach_the_controller(loops, packages):
    controller = controller_of(packages["Prompt"])
    signals = controller.simulate(steps=STEPS)
    moves, applied = loops.at(TIMES, "actuated.c.gas", "actuated.c.fan"), 0.9 * np.array([2, 1.5])
    for k, x in enumerate(loops.at(TIMES, "actuated.plant.x")):
        controller.input_limits = [1, 0], [2.2 + TIMES[k] / 100, 3]
        given = {"setpoint": signals.setpoint[k], "disturbance": signals.disturbance[k], "applied": applied}
        assert_close(moves[k], controller.step(x[1:] + [0, 0, 0.25 * applied[1]], **given))
        applied = 0.9 * moves[k]
    assert moves[-1, 0] == pytest.approx(2.2 + TIMES[-1] / 100)


def test_a_reading_that_is_not_valid_is_missing(loops, packages):
    controller = controller_of(packages["Prompt"])
    signals = controller.simulate(steps=STEPS)
    moves, fan = loops.at(TIMES, "blinded.c.gas", "blinded.c.fan"), 1.5
    margins, gaps = loops.at(TIMES, "blinded.c.margins"), loops.at(TIMES, "blinded.c.gaps")
    for k, x in enumerate(loops.at(TIMES, "blinded.plant.x")):
        y = np.where([5 <= k <= 12, False, 10 <= k <= 14], np.nan, x[1:] + [0, 0, 0.25 * 0.9 * fan])
        u = controller.step(y, setpoint=signals.setpoint[k], disturbance=signals.disturbance[k])
        assert_close([*moves[k], *margins[k], *gaps[k]], [*u, *controller.margins, *controller.gaps])
        fan = moves[k, 1]
    assert gaps.max(axis=0).tolist() == [8, 0, 5] and margins.max() > 0


def test_a_plant_at_rest_starts_under_ustart(loops, packages):
    """A regulator steps as the simulation starts, and a tracker takes over at its start time."""
    A, B = np.array([[-0.6, 0.5, 0], [0.5, -1.1, 0.5], [0, 0.5, -0.7]]), np.array([[1, 0], [0, 0], [0, 0.8]])
    rest = [1, 0.8, 0.6] - np.linalg.solve(A, B @ [0.1, -0.15])
    assert_close(loops.at([0], "lateRegulator.plant.x"), [rest])
    assert_close(loops.at([0], "lateRegulator.plant.u"), [controller_of(packages["Tanks"]).step(rest)])
    before, after = loops.at([0.3, 0.6], "lateTracker.c.gas", "lateTracker.c.fan")
    y = loops.at([0.3], "lateTracker.plant.y")[0]
    assert_close([before, after], [[2.3, 1.1], controller_of(packages["Prompt"]).step(y, applied=before)])
