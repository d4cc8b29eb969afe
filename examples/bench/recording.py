"""Plants with the noisy closed-loop runs that every side replays."""

import json
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from tools import WORK, Array, cache_path, cached, call, exact, write_matrices

UNLIMITED = 1e30
NOTHING = np.zeros((0, 0))

Side = tuple[str, Path]  # a kind of replay/main.c, and its file


def arrays(data: Any, *keys: str) -> list[Array]:
    return [np.array(data[key], dtype=float) for key in keys]


@dataclass(frozen=True)
class Limits:
    """low <= rows @ deviation <= high."""

    rows: Array
    low: Array
    high: Array

    @staticmethod
    def read(data: Any) -> "Limits":
        return Limits(*arrays(data, "Rows", "Low", "High"))

    def __getitem__(self, which: Any) -> "Limits":
        return Limits(self.rows[which], self.low[which], self.high[which])

    def bounded(self) -> Any:
        return (self.low > -UNLIMITED) | (self.high < UNLIMITED)

    def finite(self) -> "Limits":
        return self[self.bounded()]


@dataclass(frozen=True)
class Cost:
    """Closed loops without noise: the starts lost, and the mean of cost/J* - 1 over the others."""

    lost: int
    excess: float | None


@dataclass(frozen=True)
class Model:
    """x+ = Ax + Bu, where u = -Kx + v costs v'Hv more than LQR."""

    A: Array
    B: Array
    H: Array
    K: Array
    limits: Limits  # on [x u], with a row for every input first
    hard: int  # the limits after these are soft, with a weight of 1


class Plant:
    """A regulator's problem, in deviations."""

    def __init__(self, data: Any) -> None:
        self.A, self.B, self.Q, self.R, self.P, self.K = arrays(data, *"ABQRPK")
        self.x_op, self.u_op = arrays(data, "XOp", "UOp")
        self.inputs, self.states = Limits.read(data["Inputs"]), Limits.read(data["States"]).finite()


class Runs(ABC):
    """What the C program replays, in the file at path."""

    controller: Path
    path: Path
    steps: int
    u_op: Array

    @abstractmethod
    def model(self) -> Model: ...

    @abstractmethod
    def exact_mpc(self, horizon: int) -> Any:
        """Returns the answers of our own MPC at each recorded state, and its mean time."""

    def replay(self, task: str, sides: Iterable[Side], env: dict[str, str] | None = None) -> list[Any]:
        """Returns the result for each side."""
        model = self.model()
        program = WORK / ("replay-soft" if model.hard < len(model.limits.low) else "replay")
        output = call(program, task, self.path, *(word for side in sides for word in side), env=env)
        return [json.loads(line) for line in output.splitlines()]


class Recording(Plant, Runs):
    def __init__(self, controller: Path, policy: str, starts: int, scratch: Path) -> None:
        path = cache_path(f"{controller.stem}.json", controller, WORK / "exact", policy, str(starts))
        self.text = cached(path, lambda: call(WORK / "exact", "record", controller, policy, starts))
        data = json.loads(self.text)
        super().__init__(data)
        self.controller = controller
        self.optima = np.array(data["Optima"], dtype=float)
        self.runs = [np.array(run, dtype=float) for run in data["Runs"]]
        self.steps = sum(map(len, self.runs))
        self.units: int = data["Units"]
        self.unrecoverable: int = data["Unrecoverable"]
        self.cut: int = data["Cut"]
        plant = [self.A, self.B, self.Q, self.R, self.P, self.K, self.x_op, self.u_op]
        limits = [self.states.rows, self.states.low, self.states.high]
        runs = [np.array([len(run) for run in self.runs]), np.vstack(self.runs), NOTHING, NOTHING]
        self.path = write_matrices(scratch / f"{path.stem}.bin", plant + limits + runs)

    def model(self) -> Model:
        inputs, states = self.inputs, self.states
        on_inputs = np.pad(inputs.rows, ((0, 0), (len(self.A), 0)))
        rows = np.vstack([on_inputs, states.rows @ np.hstack([self.A, self.B])])
        limits = Limits(rows, np.append(inputs.low, states.low), np.append(inputs.high, states.high))
        return Model(self.A, self.B, self.R + self.B.T @ self.P @ self.B, self.K, limits, len(rows))

    def exact_mpc(self, horizon: int) -> Any:
        return exact("replay", self.controller, horizon, given=self.text)

    def cost(self, side: Side) -> Cost:
        costs = np.array(self.replay("loops", [side])[0]["costs"])
        kept = costs >= 0
        excess = float(np.mean(costs[kept] / self.optima[kept]) - 1) if kept.any() else None
        return Cost(int(np.sum(~kept)), excess)
