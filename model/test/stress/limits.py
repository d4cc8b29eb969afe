"""Drives generated plants against their hard limits, beside an MPC that has the same limits as constraints.

usage: limits.py FOLDER SEED... where a seed may be a range, as 0-99
"""

import json
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pwq
from generate import Array
from scipy.linalg import expm
from stress import Outcome, command, run_seeds, seeds_of
from tracking_peer import minimise, sides

KINDS = ["follower", "tanks", "room", "converter"]
SPELLS, SPELL_STEPS, HORIZON = 8, 50, 25
ROUNDING = 1e-7


@dataclass
class Plant:
    """x⁺ = Ax + Bu + Ed, whose first state is tracked. Some disturbances leave no steady state."""

    A: Array
    B: Array
    E: Array
    u: Array  # the lower limits, then the upper ones
    x: Array
    setpoints: tuple[float, float]
    disturbances: tuple[float, float]
    edge: float  # there is a steady state for any disturbance from 0 to this
    R: float

    def toml(self) -> str:
        tables: dict[str, dict[str, object]] = {
            "plant": {"A": self.A, "B": self.B, "E": self.E},
            "cost": {"Q": 0.1, "Qy": np.eye(len(self.A))[0], "R": self.R},
            "limits": {"u_min": self.u[0], "u_max": self.u[1], "x_min": self.x[0], "x_max": self.x[1]},
            "setpoint": {"outputs": ["x1"], "min": self.setpoints[0], "max": self.setpoints[1]},
        }
        lines = []
        for name, table in tables.items():
            lines.append(f"[{name}]")
            lines += [f"{key} = {json.dumps(np.asarray(value).tolist())}" for key, value in table.items()]
        return "\n".join(lines).replace("Infinity", "inf") + "\n"

    def next(self, x: Array, u: Array, d: float) -> Array:
        return np.asarray(self.A @ x + self.B @ u + self.E * d)

    def beyond(self, x: Array) -> float:
        return float(np.max(np.r_[self.x[0] - x, x - self.x[1]]))


def generate(seed: int) -> Plant:
    """Each kind rests on a limit at its operating point, and every other plant has a lag in its actuator."""
    rng, kind = np.random.default_rng([seed, 3]), KINDS[seed % len(KINDS)]
    a, b = rng.uniform(0.1, 0.3, 2)
    inf, drag = np.inf, rng.choice([0, 0.02])
    x: list[list[float]]
    edge = 1.0
    if kind == "follower":  # a gap, and a speed that cannot reverse
        A, B, E = [[0, -a], [0, -drag]], [[0], [b]], [a, 0]
        u, x, disturbances = [[-1], [0.6]], [[-3, 0], [inf, 1]], (-0.3, 1.6)
    elif kind == "tanks":  # two pumps that only fill, one of them through a second tank
        A, B, E = [[0, a], [0, -a]], [[b, 0], [0, b]], [-b, 0]
        u, x, disturbances = [[0, 0], [0.3, 1]], [[-inf, -inf], [rng.choice([6, inf]), 0.5]], (-0.2, 2)
        edge = 0.3 + min(0.5 * a / b, 1)
    elif kind == "room":  # slow and stable, with a cooler that only cools
        A, B, E = [[-a / 20]], [[-b / 10]], [b / 10]
        u, x, disturbances = [[0], [1]], [[-inf], [rng.uniform(1, 2)]], (0, 2.5)
        edge = 1 + x[1][0] * a / (2 * b)
    else:  # a voltage, and a current that cannot reverse
        A, B, E = [[0, a], [-a, -drag]], [[0], [b]], [-a, 0]
        u, x, disturbances = [[-6], [6]], [[-inf, 0], [inf, 1]], (0, 1.1)
    n, m = np.shape(B)
    rates = np.hstack([A, B, np.c_[E]])
    if seed // len(KINDS) % 2:
        rates = np.block(
            [
                [rates[:, : n + m], np.zeros((n, m)), rates[:, -1:]],
                [np.zeros((m, n)), -np.eye(m), np.eye(m), np.zeros((m, 1))],
            ]
        )
        x, n = [x[0] + [-inf] * m, x[1] + [inf] * m], n + m
    held = expm(np.vstack([rates, np.zeros((m + 1, n + m + 1))]))[:n]
    limits = np.array(u, dtype=float), np.array(x, dtype=float)
    R = 10 ** rng.uniform(-1, 0.5)
    return Plant(held[:, :n], held[:, n:-1], held[:, -1], *limits, (-1, 1), disturbances, edge, R)


def mpc_keeps_limits(plant: Plant, x: Array, r: float, d: float) -> bool:
    """Whether plain MPC about the setpoint has a plan at every step of a spell."""
    n, m = plant.B.shape
    powers = [np.linalg.matrix_power(plant.A, k) for k in range(HORIZON + 1)]
    pushed = np.block([[powers[max(k - j, 0)] * (j <= k) for j in range(HORIZON)] for k in range(HORIZON)])
    forced = pushed @ np.kron(np.eye(HORIZON), plant.B)
    weights, goal = np.tile(0.1 + np.eye(n)[0], HORIZON), np.tile(r * np.eye(n)[0], HORIZON)
    H = forced.T @ (weights[:, None] * forced) + plant.R * np.eye(m * HORIZON)
    rows = np.vstack([np.eye(m * HORIZON), forced])
    for _ in range(SPELL_STEPS):
        free = np.vstack(powers[1:]) @ x + pushed @ np.tile(plant.E * d, HORIZON)
        low, high = (np.r_[np.tile(plant.u[i], HORIZON), np.tile(plant.x[i], HORIZON) - free] for i in (0, 1))
        plan = minimise(H, forced.T @ (weights * (free - goal)), None, *sides(rows, low - 1e-9, high + 1e-9))
        if plan is None:
            return False
        x = plant.next(x, plan[:m], d)
    return True


def check(seed: int, folder: Path) -> Outcome:
    plant, outcome, rng = generate(seed), Outcome(), np.random.default_rng([seed, 4])
    source, path = folder / f"{seed}.toml", folder / f"{seed}.pwq"
    source.write_text(plant.toml())
    design = command("design", source, "-o", path, "--units", 4 * (seed % 3 == 0), "--progress", "none")
    if design.returncode != 0:
        outcome.advice = design.stderr.strip()
        outcome.faults.append("design failed")
        return outcome
    x = np.zeros(len(plant.A))
    with pwq.Controller(path) as controller:
        for spell in range(SPELLS):
            # After a rest comes a disturbance that leaves the plant next to nothing to spare.
            r, wild = rng.uniform(*plant.setpoints), rng.uniform(*plant.disturbances)
            d = (wild, wild, 0, plant.edge * (1 - 10 ** rng.uniform(-3, -1)))[spell % 4]
            controller.setpoint, controller.disturbance = [r], [d]
            keepable, worst, alarms = mpc_keeps_limits(plant, x, r, d), 0.0, 0
            for _ in range(SPELL_STEPS):
                u = controller.step(x)
                x = plant.next(x, u, d)
                worst = np.maximum(worst, plant.beyond(x))
                alarms += controller.status not in (pwq.Status.OK, pwq.Status.FALLBACK)
                if not ((plant.u[0] <= u) & (u <= plant.u[1])).all():
                    outcome.faults.append(f"the input {u} passes its limit")
            outcome.compared += keepable
            if keepable and not worst <= ROUNDING:
                outcome.faults.append(f"spell {spell}, with d = {d:.3g}, passes a limit by {worst:.2g}")
            if keepable and alarms and 0 <= d <= plant.edge:
                outcome.faults.append(f"spell {spell}, with d = {d:.3g}, raises {alarms} false alarms")
    if not outcome.compared:
        outcome.faults.append("MPC keeps the limits in no spell, so nothing was compared")
    return outcome


def main(folder: Path, seeds: list[int]) -> int:
    def trial(seed: int) -> tuple[str, Outcome]:
        result = check(seed, folder)
        return f"{KINDS[seed % len(KINDS)]:9} compared={result.compared}", result

    folder.mkdir(parents=True, exist_ok=True)
    return run_seeds("limits stress", seeds, trial)


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    sys.exit(main(Path(sys.argv[1]), seeds_of(sys.argv[2:])))
