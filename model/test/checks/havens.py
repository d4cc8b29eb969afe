"""Checks the havens in a controller file: the sets in which the guard asks for no further witness."""

from collections.abc import Iterator

import numpy as np
from claims import Evidence, vertices
from plant import TOLERANCE, Array, gauge
from policy import Policy
from product import FALLBACK, Controller, opened
from scipy import linalg, optimize

NEUTRAL = 1 + 1e-6  # up to this size an eigenvalue counts as on the unit circle
INSIDE = 1 - 1e-6  # of a state on the edge of the recoverable set, where rounding decides


def radius(A: Array) -> float:
    return float(np.max(np.abs(np.linalg.eigvals(A)), initial=0))


class HavenAudit:
    def __init__(self, controller: Controller, evidence: Evidence) -> None:
        self.controller, self.plant, self.evidence = controller, controller.plant, evidence
        self.haven = controller.tables["derived"].get("haven", {})

    def faults(self) -> list[str]:
        return [*self.gain(), *self.everywhere(), *self.held()]

    def lost(self, states: Array) -> Array:
        return states[~np.isfinite(self.evidence.optimum.values(states))]

    def gain(self) -> Iterator[str]:
        p = self.plant
        if self.haven.get("gain") and (size := radius(p.A - p.B @ np.array(self.haven["gain"]))) >= 1:
            yield f"the gain leaves an eigenvalue of size {size}"

    def everywhere(self) -> Iterator[str]:
        """Either nothing can be lost, or the successor set holds only recoverable states."""
        p = self.plant
        if not self.haven.get("everywhere") or (not len(p.X) and radius(p.A) <= NEUTRAL):
            return
        if self.controller.certificate["successor_set"] != "stabilizable":
            yield "every state is called recoverable, although there are state limits or a mode grows"
            return
        sides, random = Policy(self.controller).C, np.random.default_rng(7)
        rays = random.normal(size=(6, p.n)) * (p.high - p.low)
        if len(sides) ** p.n < 1e6:
            rays = np.vstack([rays, random.permutation(vertices(sides))[:10]])
        # A ray that never leaves the set ends a few regions out.
        reach = np.maximum(gauge(sides, rays), np.max(np.abs(rays) / (p.high - p.low), axis=1) / 3)
        if len(lost := self.lost(0.999 * rays / reach[:, None])):
            yield f"not every state is recoverable: {lost[0] + p.x_op} is not"

    def held(self) -> Iterator[str]:
        """The rows must see all unstable modes y = Wx and nothing else, and the inputs must bring each corner
        to y = 0. By convexity they then do so from the whole polygon, and the other modes do not grow."""
        if not self.haven.get("held"):
            return
        p, size = self.plant, self.plant.high - self.plant.low
        A, B, rows = p.A * size / size[:, None], p.B / size[:, None], np.array(self.haven["held"]) * size
        W, others = linalg.orth(rows.T, 1e-9).T, linalg.null_space(rows, 1e-9)
        if len(p.X):
            yield "the held modes ignore a state limit"
        elif not np.abs(W @ A @ others).max(initial=0) <= 1e-8 * np.abs(A).max():
            yield "the held rows are not modes"
        elif radius(others.T @ A @ others) > NEUTRAL:
            yield "a mode that is not held grows"
        elif optimize.linprog(
            np.zeros(len(rows)), A_eq=W @ rows.T, b_eq=0 * W[:, 0], bounds=(1, None)
        ).status:
            yield "the held polygon is unbounded"
        elif (
            not (share := np.max([self.input_share(W @ A @ W.T, W @ B, y) for y in vertices(rows @ W.T)]))
            <= 1
        ):
            yield f"a held corner needs {share} times the input limits"

    def input_share(self, A: Array, B: Array, y: Array) -> float:
        """Returns the least share of the input limits that brings y to 0 within the longest horizon."""
        steps, back = self.controller.tables["derived"]["max_horizon"], np.linalg.inv(A)
        pushes = np.hstack([np.linalg.matrix_power(back, k + 1) @ B for k in range(steps)])
        limits = np.kron(np.eye(steps), self.plant.U)
        scale = np.linalg.inv(np.linalg.cholesky(pushes @ pushes.T))
        solved = optimize.linprog(
            np.append(np.zeros(pushes.shape[1]), 1),
            np.column_stack([limits, -np.ones(len(limits))]),
            np.zeros(len(limits)),
            scale @ np.column_stack([pushes, 0 * y]),
            -scale @ y,
            bounds=(None, None),
        )
        return float(solved.fun) if solved.status == 0 else np.inf

    def guarded_steps(self, states: Array) -> Iterator[str]:
        """A move with the status OK or FALLBACK keeps the limits and leads to a recoverable state."""
        p = self.plant
        with opened(self.controller, 1, guard=True) as handles:
            u, status = handles.step(states)
        after = p.advance(states, u)[status <= FALLBACK]
        if 2 * len(after) < len(states):
            yield f"only {len(after)} of {len(states)} recoverable states got a good status"
        if not np.all(np.r_[gauge(p.U, u), gauge(p.X, after)] <= 1 + TOLERANCE):
            yield "a guarded step passes a limit"
        if len(lost := self.lost(INSIDE * after)):
            yield f"{len(lost)} guarded steps lose the state, such as at {lost[0] + p.x_op}"
