"""Designing and certifying, and solving and simulating exactly."""

import json
from pathlib import Path
from typing import Any, Literal, Unpack, cast

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _command, _problem, _simulation
from ._command import PathLike
from ._controller import Controller
from ._errors import FileError, ProblemError
from ._problem import Keys, Network
from ._progress import Progress, listener_for
from ._results import Simulation, Solution
from ._simulation import Conditions
from ._systems import System

_RESULT = "controller.pwq"


def design(
    problem: PathLike | System | None = None,
    *,
    network: Network | None = None,
    effort: int = 1,
    progress: Progress = None,
    **keys: Unpack[Keys],
) -> Controller:
    """Trains and certifies a controller. Ctrl-C stops it.

    problem is a problem file, or a StateSpace or transfer function of python-control, or left out in favour
    of A and B. The keywords are the keys of the problem file, with x_op, u_op, d_op and y_op for
    [operating_point] and region_min and region_max for the states of [region]. Beside a file, only units and
    seed may be given.

    tracked, setpoint_min and setpoint_max stand for [setpoint], and measured for [observer]; tracked and
    measured are names of outputs, or True for all. The outputs are C and D, or those of the system.

    For a schedule, parameter and parameter_unit name it, and points maps each of its values to the keywords
    that differ there.

    network is kept as it is instead of training: a file, a mapping with W, b and r, or that tuple. effort
    multiplies the certifier's budget. progress is True, False or a function of the stage and its share done;
    by default it shows in a terminal or a notebook.
    """
    given: dict[str, object] = dict(keys)
    flags = [f"--{key}={value}" for key in ("units", "seed") if (value := given.pop(key, None)) is not None]
    with _command.workspace() as folder:
        source = _problem.problem_file(problem, given, folder)
        if network is not None:
            flags.append(f"--network={_problem.network_file(network, folder)}")
        return _certified(["design", source, "-o", folder / _RESULT, *flags], folder, effort, progress)


def certify(controller: Controller | PathLike, *, effort: int = 1, progress: Progress = None) -> Controller:
    """Certifies from scratch and returns a new controller. A file may have been edited; it is not changed."""
    try:
        text = controller.to_bytes() if isinstance(controller, Controller) else Path(controller).read_bytes()
    except OSError as error:
        raise FileError(str(error)) from error
    with _command.workspace() as folder:
        (folder / _RESULT).write_bytes(text)
        return _certified(["certify", folder / _RESULT], folder, effort, progress)


def _certified(arguments: list[PathLike], folder: Path, effort: int, progress: Progress) -> Controller:
    flags = [f"--effort={effort}", "--progress=lines", "--json"]
    with listener_for(progress) as listener:
        printed = _command.run([*arguments, *flags], folder, ProblemError, listener)
    controller = Controller(folder / _RESULT)
    found = json.loads(printed)
    controller._step_time, controller.off_model = found["step_time"], found.get("off_model")
    controller.loop_margins = found.get("loop_margins")
    return controller


def solve(
    problem: Controller | PathLike | System | None = None,
    *,
    x: ArrayLike | None = None,
    setpoint: ArrayLike | None = None,
    last_input: ArrayLike | None = None,
    disturbance: ArrayLike | None = None,
    schedule: float | None = None,
    **keys: Unpack[Keys],
) -> Solution:
    """The exact infinite-horizon optimum at the state x, for a controller's problem or one as for design.

    setpoint, last_input and the measured disturbance are by default those of the operating point. So is x
    for a transfer matrix. schedule is the value of a schedule's parameter, by default its first point.
    """
    vectors = {
        "x": x,
        "setpoint": setpoint,
        "last-input": last_input,
        "disturbance": disturbance,
        "schedule": schedule,
    }
    flags = [f"--{key}={_arrays.flag(key, value)}" for key, value in vectors.items() if value is not None]
    with _command.workspace() as folder:
        if isinstance(problem, Controller):
            (folder / _RESULT).write_bytes(problem.to_bytes())
            problem = folder / _RESULT
        source = _problem.problem_file(problem, keys, folder)
        found = json.loads(_command.run(["solve", source, "--json", *flags], folder, ProblemError))
    if not found["feasible"]:
        return Solution(False, found["reason"])
    u, gradient = (np.array(found[key], dtype=float) for key in ("u", "gradient"))
    target = np.array(found["target"], dtype=float) if found.get("target") else None
    return Solution(True, None, float(found["value"]), u, gradient, found["horizon"], target)


class _KeysAndConditions(Keys, Conditions):
    pass


def simulate(
    problem: PathLike | System | None = None,
    *,
    policy: Literal["mpc", "lqr"] = "mpc",
    **keys: Unpack[_KeysAndConditions],
) -> Simulation:
    """Closes the loop with exact MPC, which needs no design, to tune a problem's weights.

    The problem is given as for design. The rest is as for Controller.simulate; x0, steps and seed may be
    given beside a file too.
    """
    given: dict[str, Any] = dict(keys)
    x0, steps, seed = (given.pop(key, None) for key in ("x0", "steps", "seed"))
    conditions = {key: given.pop(key) for key in Conditions.__optional_keys__ if key in given}
    flags = _simulation.flags(policy, x0, steps, seed, cast(Conditions, conditions))
    with _command.workspace() as folder:
        source = _problem.problem_file(problem, given, folder)
        run = json.loads(_command.run(["simulate", source, *flags], folder, ProblemError))
    return _simulation.from_json(run, len(run["u"][0]) if run["u"] else 0)
