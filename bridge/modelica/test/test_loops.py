"""The block and the example in Rumoca, which has no external objects: a law replaces the library."""

import json
import re
import subprocess
import tomllib

import numpy as np
import pytest
import rumoca
import scipy.linalg

STEPS = 24
SETTERS = {"setSetpoint": "sawSetpoint", "setDisturbance": "sawDisturbance", "setApplied": "sawApplied"}


def read_file(package):
    return tomllib.loads((package / "Resources/Data/controller.pwq").read_text("utf-8"))


def replace_library(package, gain, rest, u_rest):
    """The step becomes u = u_rest - gain (y - rest), and the block keeps what it would tell the library."""
    law = ""
    for j, row in enumerate(gain):
        terms = "".join(f" - ({k}) * (x[{i + 1}] - ({rest[i]}))" for i, k in enumerate(row))
        law += f"u[{j + 1}] := {u_rest[j]}{terms};\n"
    step = (package / "step.mo").read_text().replace("input Instance", "input Real").replace("impure ", "")
    (package / "step.mo").write_text(
        step[: step.index("external")] + f"algorithm\n{law}status := 0;\nend step;"
    )

    block, inputs = (package / "Controller.mo").read_text("utf-8"), len(gain)
    kept = {"sawSetpoint": 2, "sawDisturbance": 1, "sawApplied": inputs, "sawLow": inputs, "sawHigh": inputs}
    for setter, name in SETTERS.items():
        block = re.sub(rf"Calls.{setter}\(instance, time, (.*)\);", rf"{name} := \1;", block)
    block = re.sub(
        r"Calls.setInputLimits\(instance, time, (.*), (.*)\);", r"sawLow := \1; sawHigh := \2;", block
    )
    block = block.replace("Calls.getTarget(instance)", "2 * sawSetpoint")
    block = block.replace("Calls.getEstimate(instance)", "{1, 2, 3, 4} * time")
    # Rumoca takes a lone sample() in an algorithm for a clock, and then refuses the assignments under it.
    block = re.sub(r"when (sample\(.*\)) then", r"when {false, \1} then", block, count=1)
    declared = "".join(
        f"discrete Real {name}[{size}];" for name, size in kept.items() if f"{name} :=" in block
    )
    block = re.sub(r"Instance instance = .*", f"parameter Real instance = 0; {declared}", block)
    (package / "Controller.mo").write_text(block, "utf-8")


def simulate(package, period, steps):
    """Gives a function for a variable's values a little after each sample instant."""
    model = rumoca.Session(roots=[str(package.parent)]).load(
        package / "Example.mo", model=f"{package.name}.Example"
    )
    result = model.simulate(t=steps * period, dt=period / 4, config=rumoca.SimConfig(rtol=1e-9, atol=1e-11))
    rows = [np.abs(np.asarray(result.time) - (k + 0.25) * period).argmin() for k in range(steps)]
    return lambda name, size: np.array(
        [[result[f"{name}[{j + 1}]"][row] for j in range(size)] for row in rows]
    )


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")


@pytest.mark.parametrize("package", ["continuous", "discrete"], indirect=True)
def test_a_regulators_example_follows_the_law(package):
    file = read_file(package)
    rest, (A, B, K) = file["operating_point"], (np.array(file["derived"][name]) for name in "ABK")
    replace_library(package, K, rest["x"], rest["u"])
    found = simulate(package, file["plant"]["sample_time"], 10)("u", len(K))
    x = np.array(file["simulation"]["x0"]) - rest["x"]
    for u in found:
        np.testing.assert_allclose(u, rest["u"] - K @ x, atol=1e-5)
        x = (A - B @ K) @ x


@pytest.mark.parametrize(
    ("package", "first"), [("continuous", [1, 2]), ("tracking", [0.3, 0.1])], indirect=["package"]
)
def test_before_a_late_start_a_regulator_has_stepped_and_a_tracker_waits(package, first):
    replace_library(package, np.zeros((2, 3)), [0, 0, 0], [1, 2])
    modified = "Controller controller(startTime = 0.3, uStart = {0.3, 0.1})"
    edit(package / "Example.mo", "Controller controller", modified)
    np.testing.assert_allclose(simulate(package, 0.3, 2)("u", 2), [first, [1, 2]])


def kiln_moves(file, gain, disturbances):
    """The deviations of the moves under the law. Continuous time is cut into thirds of a sample."""
    plant = file["plant"]
    A, B, C, D, E = (np.array(plant[name]) for name in "ABCDE")
    parts = 3 if plant["continuous"] else 1
    advance = np.hstack([A, B, E])
    if plant["continuous"]:
        advance = scipy.linalg.expm(np.vstack([advance, np.zeros((3, 7))]) * 0.1)[:4]
    lags = np.round(np.array(plant["input_delay"]) / 0.3 * parts).astype(int)
    x, acting, moves = np.zeros(4), np.zeros(2), []
    for tick in range(STEPS * parts):
        if tick % parts == 0:
            moves.append(-gain @ (C @ x + D @ acting))
        acting = np.array(
            [moves[(tick - lag) // parts][j] if tick >= lag else 0 for j, lag in enumerate(lags)]
        )
        x = advance @ np.concatenate([x, acting, disturbances[tick // parts]])
    return np.array(moves)


@pytest.mark.parametrize("package", ["tracking", "discrete_tracking"], indirect=True)
def test_a_tracking_example_has_the_delays_the_schedules_and_the_optional_connectors(package):
    file, gain = read_file(package), np.array([[0.5, 0.2, 0], [0.1, -0.4, 0.3]])
    run = json.loads(
        subprocess.check_output(["pwq", "simulate", package / "Resources/Data/controller.pwq", "--json"])
    )
    rest = file["operating_point"]
    replace_library(package, gain, np.array(rest["y"]) - 1, rest["u"] + gain.sum(axis=1))
    edit(
        package / "Example.mo",
        "Controller controller",
        "Controller controller(useApplied = true, useLimits = true)",
    )
    wires = "controller.uApplied = 0.9 * u; controller.uMin = {1, 0}; controller.uMax = {3, 2 + time};"
    edit(package / "Example.mo", "equation", f"equation\n  {wires}")
    found = simulate(package, 0.3, STEPS)

    setpoints, disturbances = (np.array(run[name][:STEPS]) for name in ("setpoint", "disturbance"))
    moves = rest["u"] + kiln_moves(file, gain, disturbances - rest["d"])
    assert np.ptp(moves, axis=0).min() > 0.01
    expected = {
        "u": moves,
        "controller.sawSetpoint": setpoints,
        "controller.sampledTarget": 2 * setpoints,
        "controller.sawDisturbance": disturbances,
        "controller.sawApplied": 0.9 * np.vstack([rest["u"], moves[:-1]]),
        "controller.sawHigh": np.array([[3, 2 + 0.3 * k] for k in range(STEPS)]),
    }
    for name, values in expected.items():
        np.testing.assert_allclose(found(name, values.shape[1]), values, atol=1e-5, err_msg=name)
