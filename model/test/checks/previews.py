"""Random problems with a preview and moving limits, and their optimum by PIQP."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
import piqp
from plant import Array
from scipy import sparse

TAIL = 150  # samples after the preview, which stand for all time
MARGIN = 1e-3  # of a limit's span, kept by the target


@dataclass
class Case:
    """One or two inputs, as many tracked outputs, one measured disturbance and one more limited output."""

    A: Array
    B: Array
    E: Array
    C: Array
    delays: list[int]
    rate: float
    soft: float
    steps: int
    moving: list[str]
    signals: dict[str, Array]

    @property
    def m(self) -> int:
        return len(self.delays)

    def widest(self, name: str) -> float:
        return (1.5 if name[0] == "g" else 1) * (1 if name.endswith("max") else -1)

    def toml(self) -> str:
        tracked = [f"y{j + 1}" for j in range(self.m)]
        tables: dict[str, dict[str, Any]] = {
            "plant": {"A": self.A, "B": self.B, "E": self.E, "C": self.C, "input_delay": self.delays}
            | {"outputs": [*tracked, "z"], "disturbances": ["d"]},
            "cost": {"Qy": [1] * self.m + [0], "R": 0.01, "R_rate": 0.1},
            "limits": {"u_min": -1, "u_max": 1, "du_min": -self.rate, "du_max": self.rate}
            | {"y_min": -1, "y_max": 1, "y_soft": [np.inf] * self.m + [self.soft], "moving": self.moving}
            | ({"G": [[1, 1]], "g_min": -1.5, "g_max": 1.5} if self.m == 2 else {}),
            "setpoint": {"outputs": tracked, "min": -1, "max": 1},
            "preview": {"steps": self.steps},
            "training": {"units": 0},
        }
        lines = []
        for name, table in tables.items():
            lines += [f"[{name}]"] + [f"{k} = {json.dumps(np.asarray(v).tolist())}" for k, v in table.items()]
        return "\n".join(lines).replace("Infinity", "inf")

    def csv(self) -> str:
        rows = np.column_stack([np.arange(len(self.signals["d"])), *self.signals.values()])
        return "\n".join(
            [",".join(["time", *self.signals]), *(",".join(map(repr, row)) for row in rows.tolist())]
        )

    def rows(self, name: str, start: int, count: int) -> Array:
        """Returns a signal as the controller knows it at a sample: the last row of the preview holds."""
        if name not in self.signals:
            return np.full(count, self.widest(name))
        values = self.signals[name]
        return np.asarray(
            values[np.minimum(start + np.minimum(np.arange(count), self.steps), len(values) - 1)]
        )

    def gains(self) -> Array:
        """Returns the steady outputs on [u d]."""
        return np.asarray(self.C @ np.linalg.solve(np.eye(len(self.A)) - self.A, np.hstack([self.B, self.E])))


def shape(random: np.random.Generator, count: int) -> Array:
    """A square wave, a sawtooth or a random walk, between -1 and 1: none is a shape that design tries."""
    phase = np.arange(count) / random.uniform(12, 30) + random.random()
    walk = np.sin(np.cumsum(random.normal(0, 0.3, count)))
    return np.asarray([np.sign(np.sin(2 * np.pi * phase)), 2 * (phase % 1) - 1, walk][random.integers(3)])


def generate(seed: int, count: int) -> Case:
    random = np.random.default_rng(seed)
    n, m = int(random.integers(2, 5)), 1 + seed % 2
    while True:
        A = random.normal(size=(n, n))
        A = 0.6 * np.eye(n) + A * 0.4 / np.abs(np.linalg.eigvals(A)).max()
        A *= random.choice([0.85, 0.9, 0.95, 1.03]) / np.abs(np.linalg.eigvals(A)).max()
        B, E, C = (random.normal(size=size) for size in ((n, m), (n, 1), (m + 1, n)))
        delays = [int(lag) for lag in random.integers(0, 3, m) + (seed % 3 == 0)] if seed % 4 < 2 else [0] * m
        rate, soft = float(random.choice([0.1, 0.3, np.inf])), float(random.choice([30, np.inf]))
        case = Case(A, 0.2 * B, 0.2 * E, C, delays, rate, soft, int(random.integers(4, 25)), [], {})
        case.C /= np.abs(case.gains()[:, :m]).sum(axis=1, keepdims=True) * 0.8
        case.E *= 0.1 / np.abs(case.gains()[:, m]).max()
        if np.linalg.cond(case.gains()[:m, :m]) < 4 and np.abs(case.C @ case.B).max() < 1:
            break
    # Each row has a steady state within its limits, but for a y1_max that holds a lone input's target back.
    d, u = shape(random, count), np.column_stack([0.45 * shape(random, count) for _ in range(m)])
    y = np.column_stack([u, d]) @ case.gains().T
    case.signals = {"d": d} | {f"y{j + 1}": y[:, j] for j in range(m)}
    steady = {"u1": u[:, 0], "y1": y[:, 0], "z": y[:, m]} | ({"g1": u.sum(axis=1)} if m == 2 else {})
    for signal, values in steady.items():
        for side, sign in (("min", -1), ("max", 1)):
            if random.random() < 0.4:
                # Within a delay the rows of the inputs' limits and of the setpoints are paired otherwise.
                near = np.lib.stride_tricks.sliding_window_view(np.pad(sign * values, 3, "edge"), 7).max(
                    axis=1
                )
                room = random.uniform(0.02, 0.15) + 0.1 * (1 + shape(random, count))
                if m == 1 and signal == "y1" and side == "max":
                    near, room = np.maximum(near, 0.05), room * 0 - 0.03
                name = f"{signal}_{side}"
                case.moving.append(name)
                case.signals[name] = sign * np.minimum(near + room, abs(case.widest(name)))
                case.signals[name][: 2 + max(delays)] = case.widest(name)
    return case


def first_move(case: Case, start: int, x: Array, past: Array) -> Array | None:
    """Returns the optimal input, or None where no plan keeps the limits. past has the newest input last."""
    n, m, count, shared = len(case.A), case.m, case.steps + TAIL, min(case.delays)
    size = count * (m + n)  # u from this sample on, and x from the next
    both = sparse.eye(size + 1, format="csr")  # the last column is the constant 1

    def constant(values: Any) -> sparse.csr_matrix:
        return sparse.csr_matrix(np.reshape(values, (-1, 1))) @ both[size]

    def later(rows: sparse.csr_matrix, earlier: Array) -> sparse.csr_matrix:
        return sparse.vstack([constant(earlier), rows], format="csr")[: rows.shape[0]]

    def known(name: str) -> Array:
        return case.rows(name, start, count + shared + 1)

    u = [both[j : count * m : m] for j in range(m)]
    states, each = both[count * m : size], sparse.eye(count)
    dynamics = (
        sparse.kron(each, case.A) @ later(states, x) - states + constant(np.outer(known("d")[:count], case.E))
    )
    for j, lag in enumerate(case.delays):
        dynamics += sparse.kron(each, case.B[:, [j]]) @ later(u[j], past[len(past) - lag :, j])
    y = [(sparse.kron(each, row[None]) @ states).tocsr() for row in case.C]  # from the next sample on

    r = np.column_stack([known(f"y{j + 1}") for j in range(m)])
    low, high = known("y1_min"), known("y1_max")
    r[:, 0] = np.clip(r[:, 0], low + MARGIN * (high - low), high - MARGIN * (high - low))
    gains = case.gains()
    steady = np.linalg.solve(gains[:m, :m], (r - np.outer(known("d"), gains[:m, m])).T).T
    rest = np.linalg.solve(np.eye(n) - case.A, case.B @ steady[-1] + case.E[:, 0] * known("d")[-1])
    dynamics = sparse.vstack([dynamics, states[-n:] - constant(rest)])
    changes = [u[j] - later(u[j], past[-1:, j]) for j in range(m)]
    errors = [y[j] - constant(r[1 : count + 1, j]) for j in range(m)]
    errors += [0.1 * (u[j] - constant(steady[shared : shared + count, j])) for j in range(m)]
    errors += [np.sqrt(0.1) * change for change in changes]

    bounded = [(u[j], f"u{j + 1}", 0) for j in range(m)] + ([(u[0] + u[1], "g1", 0)] if m == 2 else [])
    bounded += [
        (y[j][shared:], name, shared + 1) for j, name in enumerate([*(f"y{j + 1}" for j in range(m)), "z"])
    ]
    rows = [
        sign * change - constant(np.full(count, min(case.rate, 9))) for change in changes for sign in (-1, 1)
    ]
    for signal, name, first in bounded:
        for side, sign in (("min", -1), ("max", 1)):
            rows.append(sign * (signal - constant(known(f"{name}_{side}")[first:][: signal.shape[0]])))
    # Each row of the last output has a slack, which counts only where that limit is soft.
    G, F, slacks = (
        sparse.vstack(rows, format="csc"),
        sparse.vstack(errors, format="csc"),
        2 * (count - shared),
    )
    gives = sparse.eye(G.shape[0], slacks, slacks - G.shape[0]) / np.sqrt(case.soft)
    H, dynamics = (F.T @ F).tocsc(), sparse.csc_matrix(dynamics)

    solver = piqp.SparseSolver()
    solver.settings.eps_abs = solver.settings.eps_rel = 1e-11
    solver.settings.eps_duality_gap_abs = solver.settings.eps_duality_gap_rel = 1e-12
    solver.setup(
        sparse.block_diag([H[:size, :size], sparse.eye(slacks)], format="csc"),
        np.r_[H[:size, size].toarray().ravel(), np.zeros(slacks)],
        sparse.hstack([dynamics[:, :size], sparse.csc_matrix((dynamics.shape[0], slacks))], format="csc"),
        -dynamics[:, size].toarray().ravel(),
        sparse.hstack([G[:, :size], -gives], format="csc"),
        None,
        -G[:, size].toarray().ravel(),
    )
    return np.array(solver.result.x[:m]) if solver.solve() == piqp.PIQP_SOLVED else None
