"""A plant in NumPy, built from a problem's own tables, with the cost and the limits that they state."""

import tomllib
from collections import deque
from dataclasses import dataclass

import numpy as np
from scipy.linalg import expm, null_space
from scipy.optimize import LinearConstraint, minimize


@dataclass
class Run:
    """A row for each step, in deviations. u is as it acts on x, so after any delay."""

    x: np.ndarray  # one row more
    u: np.ndarray  # one row more: first the input before the run
    tracked: np.ndarray  # absolute
    status: np.ndarray


class Plant:
    """It has as many setpoints as inputs, no D, and one delay of whole samples."""

    def __init__(self, controller, gain=1.0):
        self.controller, self.gain = controller, gain
        tables = tomllib.loads(controller.to_bytes().decode())
        plant, rest = tables["plant"], tables["operating_point"]
        self.A, self.B, self.C = (np.array(plant[key]) for key in "ABC")
        n, m = self.B.shape
        if plant["continuous"]:
            held = expm(np.block([[self.A, self.B], [np.zeros((m, n + m))]]) * plant["sample_time"])
            self.A, self.B = held[:n, :n], held[:n, n:]
        self.x_op, self.u_op, self.y_op = (np.array(rest[key]) for key in "xuy")
        self.weights = {key: np.array(value) for key, value in tables["cost"].items()}
        self.limits = {key: np.array(value) for key, value in tables["limits"].items()}
        self.low, self.high = (np.array(tables["setpoint"][key]) for key in ("min", "max"))
        self.tracked = [controller.outputs.index(name) for name in controller.tracked]
        self.measured = [controller.outputs.index(name) for name in controller.measurements]
        self.delay = round(plant["input_delay"][0] / plant["sample_time"])
        self.x, self.u = np.zeros(n), np.zeros(m)
        self.on_the_way = deque([self.u] * self.delay)

    def run(self, setpoints, load=0.0, noise=None):
        """A step for each row of setpoints, from where the last run ended."""
        x, u, status = [self.x], [self.u], []
        for k, setpoint in enumerate(setpoints):
            y = (self.y_op + self.C @ x[-1])[self.measured] + (0 if noise is None else noise[k])
            self.on_the_way.append(self.controller.step(y, setpoint=setpoint) - self.u_op)
            status.append(self.controller.status)
            u.append(self.on_the_way.popleft())
            x.append(self.A @ x[-1] + self.B @ (self.gain * u[-1] + load))
        self.x, self.u = x[-1], u[-1]
        outputs = self.y_op + np.array(x) @ self.C.T
        return Run(np.array(x), np.array(u), outputs[:, self.tracked], np.array(status))

    def steady(self, target):
        n, m = self.B.shape
        rows = np.block([[self.A - np.eye(n), self.B], [self.C[self.tracked], np.zeros((m, m))]])
        return np.split(np.linalg.solve(rows, np.r_[np.zeros(n), target - self.y_op[self.tracked]]), [n])

    def signals(self, x, u):
        """The limited signals, absolute, by the stem of their keys."""
        signals = {"u": self.u_op + u, "x": self.x_op + x, "y": self.y_op + x @ self.C.T}
        return {stem: values for stem, values in signals.items() if f"{stem}_min" in self.limits}

    def excesses(self, run):
        """How far each step is past each limit, with that limit's weight: inf where it is hard."""
        signals = self.signals(run.x[1:], run.u[1:]) | {"du": np.diff(run.u, axis=0)}
        for stem, values in signals.items():
            past = np.maximum(self.limits[f"{stem}_min"] - values, values - self.limits[f"{stem}_max"])
            yield stem, np.maximum(past, 0), self.limits.get(f"{stem}_soft", np.full(values.shape[1], np.inf))

    def broken(self, run, stems=("u", "du", "x", "y")):
        """The most by which a hard limit is passed."""
        hard = [past[:, np.isinf(weight)] for stem, past, weight in self.excesses(run) if stem in stems]
        return np.max([past.max(initial=0) for past in hard])

    def cost(self, run, target):
        """From the first step on which the run's own moves act."""
        run = Run(run.x[self.delay :], run.u[self.delay :], run.tracked, run.status)
        x_rest, u_rest = self.steady(target)
        x = run.x[:-1] - x_rest
        terms = {"Q": x, "Qy": x @ self.C.T, "R": run.u[1:] - u_rest, "R_rate": np.diff(run.u, axis=0)}
        soft = sum(
            np.sum(past**2 * np.where(np.isinf(weight), 0, weight)) for _, past, weight in self.excesses(run)
        )
        return soft + sum(np.sum(values @ self.weights[key] * values) for key, values in terms.items())

    def nearest(self, setpoint):
        """The tracked outputs of the steady state within the limits that is nearest, by their weights."""
        n = len(self.A)
        rests = null_space(np.hstack([self.A - np.eye(n), self.B]))
        rests = rests @ np.linalg.inv(
            self.C[self.tracked] @ rests[:n]
        )  # by the deviation of the tracked outputs
        at_rest, slopes = self.signals(np.zeros(n), 0), self.signals(rests[:n].T, rests[n:].T)
        within = [
            LinearConstraint((slopes[stem] - rest).T[i], low - rest[i], high - rest[i])
            for stem, rest in at_rest.items()
            for i, (low, high) in enumerate(
                zip(self.limits[f"{stem}_min"], self.limits[f"{stem}_max"], strict=True)
            )
            if np.isfinite([low, high]).any()
        ]
        weight = np.diag(self.weights["Qy"] + self.C @ self.weights["Q"] @ self.C.T)[self.tracked]
        wanted = np.clip(setpoint, self.low, self.high) - self.y_op[self.tracked]
        found = minimize(
            lambda y: weight / weight.max() @ (y - wanted) ** 2, 0 * wanted, constraints=within, tol=1e-10
        )
        return self.y_op[self.tracked] + found.x
