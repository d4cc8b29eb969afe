"""The promise for a preview that comes true: where a plan keeps the limits, the move is the optimum's."""

import json
import os

import numpy as np
import pytest
from previews import first_move, generate
from product import FALLBACK, ROOT, run

FIRST, LAST = map(int, os.environ.get("PWQ_CASES", "0:8").split(":"))
SAMPLES = 60


@pytest.mark.parametrize("seed", range(FIRST, LAST))
def test_moves_are_those_of_an_outside_solver(seed, tmp_path):
    case, pwq = generate(seed, SAMPLES), ROOT / "build/bin/pwq"
    problem, signals, controller = (tmp_path / name for name in ("case.toml", "case.csv", "case.pwq"))
    problem.write_text(case.toml())
    signals.write_text(case.csv())
    run(pwq, "design", problem, "-o", controller)
    found = json.loads(
        run(pwq, "simulate", controller, "--signals", signals, "--steps", str(SAMPLES), "--json")
    )
    x, u, status = (np.array(found[key]) for key in ("x", "u", "status"))
    past, compared = np.vstack([np.zeros((4, case.m)), u]), 0
    for k in range(seed % 5, SAMPLES, 5):
        optimal = first_move(case, k, x[k], past[: k + 4])
        if optimal is not None:
            compared += 1
            assert status[k] <= FALLBACK, k
            assert np.abs(u[k] - optimal).max() <= 1e-5, k
    assert compared > 0 or status.max() > FALLBACK
    assert found["max_violation"] <= 1e-8 or status.max() > FALLBACK
