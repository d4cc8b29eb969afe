"""Tries to falsify each claim of a certificate by sampling. Each check returns the faults that it finds."""

from collections.abc import Iterator
from functools import cached_property
from itertools import combinations, product

import numpy as np
from optimum import Optimum
from plant import TOLERANCE, Array, Plant, gauge, quadratic
from policy import Policy
from product import OK, Controller, opened
from scipy import special

ROUNDING = 1e-8  # of J, allowed to the checks' own arithmetic
STARTS = 200


def vertices(sides: Array) -> Array:
    n = sides.shape[1]
    systems = sides[np.array(list(combinations(range(len(sides)), n)), dtype=int).reshape(-1, n)]
    systems = systems[np.linalg.cond(systems) < 1e9] if len(systems) else systems
    points = np.linalg.solve(systems, np.ones((len(systems), n, 1)))[..., 0]
    return np.asarray(points[gauge(sides, points) <= 1 + 1e-11])


class Evidence:
    """Samples of J*, which serve every network on one plant."""

    def __init__(self, plant: Plant) -> None:
        self.plant, self.optimum = plant, Optimum(plant)
        self.corners = np.array(list(product(*zip(plant.low, plant.high, strict=True))))
        random = np.random.default_rng(1)
        self.faces = plant.uniform(random, 4000)
        for x, axis, side in zip(
            self.faces, random.integers(plant.n, size=4000), random.random(4000), strict=True
        ):
            x[axis] = (plant.low if side < 0.5 else plant.high)[axis]

    @cached_property
    def starts(self) -> Array:
        return self.optimum.starts(STARTS, seed=2)[0]

    @cached_property
    def hard(self) -> Array:
        """Recoverable states on the region's boundary, or near the edge of the recoverable set."""
        states = np.array([self.optimum.inward(x) for x in np.vstack([self.corners, self.faces[:12]])])
        return np.asarray(states[np.all((self.plant.low <= states) & (states <= self.plant.high), axis=1)])


class Audit:
    def __init__(self, controller: Controller, evidence: Evidence, samples: int = 3000) -> None:
        self.controller, self.certificate, self.plant = controller, controller.certificate, controller.plant
        self.policy, self.evidence, self.samples = Policy(controller), evidence, samples
        self.random = np.random.default_rng(3)

    def faults(self) -> list[str]:
        checks = self.proved_set, self.along_the_edge, self.recoverable_set, self.coverage
        return [fault for check in (*checks, self.verdict, self.paper) for fault in check()]

    def edge(self, directions: Array, level: float, sides: Array) -> Array:
        """Returns the last state along each direction that is within the sides and has J <= level."""
        p = self.plant
        farthest = 1e3 * np.max((p.high - p.low) / np.abs(directions).max(axis=1, keepdims=True), axis=1)
        bad = np.minimum(farthest, np.sqrt(level / quadratic(p.P, directions)))
        bad = np.minimum(bad, 1 / np.maximum(gauge(sides, directions), 1e-300))
        good = np.zeros(len(directions))
        for _ in range(50):
            middle = (good + bad) / 2
            inside = self.policy.value(middle[:, None] * directions) <= level
            good, bad = np.where(inside, middle, good), np.where(inside, bad, middle)
        return np.asarray(good[:, None] * directions)

    def sublevel(self, level: float, sides: Array, count: int) -> Array:
        """Samples a whole sublevel set, wherever the region ends: a third on its edge, a third by volume and
        a third at every scale, with the rays through the polyhedron's vertices."""
        p, third = self.plant, count // 3
        directions = self.random.normal(size=(3 * third, p.n)) @ np.linalg.inv(np.linalg.cholesky(p.P))
        directions[::2] = self.random.normal(size=directions[::2].shape) * (p.high - p.low)
        corners = vertices(sides) if len(sides) ** p.n < 1e6 else sides[:0]
        by_volume, by_scale = self.random.random(third) ** (1 / p.n), 0.003 ** self.random.random(third)
        shares = np.concatenate([np.ones(len(corners) + third), by_volume, by_scale])
        return np.asarray(self.edge(np.vstack([corners, directions]), level, sides) * shares[:, None])

    def decrease(self, x: Array, u: Array) -> Array:
        """Returns the fall in J over the stage cost, with rounding in the claim's favour."""
        fall = self.policy.value(x) * (1 + ROUNDING) - self.policy.value(self.plant.advance(x, u))
        return np.asarray(np.nan_to_num(fall / self.plant.stage_cost(x, u), nan=-np.inf))

    def hardest(self) -> tuple[Array, Array]:
        """Samples the proved set, then closes in on its least decrease. Returns states and their moves."""
        policy = self.policy
        x = self.sublevel(policy.level, policy.domain, self.samples)
        u = policy.moves(x)
        for spread in (0.1, 0.03, 0.01, 0.002):
            worst = np.repeat(x[np.argsort(self.decrease(x, u))[:10]], self.samples // 100, axis=0)
            size = np.abs(worst / (self.plant.high - self.plant.low)).max(axis=1, keepdims=True)
            near = worst + spread * size * (self.plant.high - self.plant.low) * self.random.normal(
                size=worst.shape
            )
            near = np.where(policy.proved(near)[:, None], near, self.edge(near, policy.level, policy.domain))
            x, u = np.vstack([x, near]), np.vstack([u, policy.moves(near)])
        return x, u

    def proved_set(self) -> Iterator[str]:
        """The claim must hold for the exact policy, and for the library's step."""
        p, policy = self.plant, self.policy
        if policy.alpha is None:
            return
        if not 0 < policy.alpha <= 1:
            yield f"alpha is {policy.alpha}"
        x, exact = self.hardest()
        with opened(self.controller, 1, guard=False) as handles:
            stepped, status = handles.step(x)
        stepped[status != OK] = np.nan
        for whose, u in (("the exact policy", exact), ("the library", stepped)):
            feasible = gauge(p.U, u) <= 1 + TOLERANCE
            feasible &= ~np.isnan(u).any(axis=1)
            for claim, holds in (
                ("the step is infeasible", feasible),
                ("the step leaves the proved set", ~feasible | policy.proved(p.advance(x, u), 2 * TOLERANCE)),
                ("J falls by less than alpha", ~feasible | (self.decrease(x, u) >= policy.alpha)),
            ):
                if not holds.all():
                    yield f"{claim} for {whose} at {np.sum(~holds)} states, such as {x[~holds][0] + p.x_op}"

    def library_loop(self, x: Array, steps: int) -> Iterator[tuple[Array, Array]]:
        """Yields the states and the statuses after each unguarded step."""
        with opened(self.controller, 1, guard=False) as handles:
            for _ in range(steps):
                u, status = handles.step(x)
                x = self.plant.advance(x, u)
                yield x, status

    def along_the_edge(self) -> Iterator[str]:
        """What one step is allowed for rounding must not add up over many."""
        policy = self.policy
        if policy.alpha is None:
            return
        starts = self.sublevel(policy.level, policy.domain, self.samples // 10)
        for step, (x, status) in enumerate(self.library_loop(starts, 40), start=1):
            if (lost := (status != OK) | ~policy.proved(x, 2 * TOLERANCE)).any():
                start = (starts[lost][0] + self.plant.x_op).tolist()
                yield f"{np.sum(lost)} loops leave the proved set at step {step}, such as that from {start}"
                return

    def recoverable_set(self) -> Iterator[str]:
        """No recoverable state lies just beyond the stored X-bar, which keeps the state limits."""
        if self.certificate["successor_set"] != "stabilizable" or not len(self.policy.C):
            return
        directions = self.random.normal(size=(60, self.plant.n)) * (self.plant.high - self.plant.low)
        edge = self.edge(directions, np.inf, self.policy.C)
        if not np.all(gauge(self.plant.X, edge) <= 1 + TOLERANCE):
            yield "X-bar passes a state limit"
        for x in 1.0001 * edge[gauge(self.policy.C, edge) > 1 - 1e-9]:
            if np.isfinite(self.evidence.optimum.value(x)):
                yield f"X-bar leaves out the recoverable state {x + self.plant.x_op}"

    def coverage(self) -> Iterator[str]:
        claimed, seen = self.certificate.get("coverage", 0), np.mean(self.policy.proved(self.evidence.starts))
        share = (claimed + seen) / 2
        spread = np.sqrt(share * (1 - share) * (1 / STARTS + 1 / 1000))
        if not abs(claimed - seen) <= 4.5 * spread + 1 / STARTS:
            yield f"coverage is {claimed}, but {seen} of the starts are in the proved set"

    def verdict(self) -> Iterator[str]:
        verdict, starts = self.certificate["verdict"], self.evidence.starts
        if verdict == "proved":
            states = np.vstack([starts, self.evidence.hard])
            if len(missed := states[~self.policy.proved(states, 2 * TOLERANCE)]):
                yield f"proved, but the set leaves out the recoverable state {missed[0] + self.plant.x_op}"
        elif verdict == "refuted":
            yield from self.counterexample()
        elif verdict == "statistical":
            stated = self.certificate["statistics"]
            bound = stated["failure_rate_bound"]
            if stated["failures"] or not (1 - bound) ** stated["starts"] <= (1 - stated["confidence"]) * (
                1 + 1e-9
            ):
                yield f"the bound does not follow from {stated}"
            failures = sum(self.policy.fate(x, 5000)[0] != "safe" for x in starts)
            if failures and special.bdtrc(failures - 1, len(starts), bound) < 1e-4:
                yield f"{failures} of {len(starts)} starts fail, against a bound of {bound}"

    def counterexample(self) -> Iterator[str]:
        p, failure = self.plant, self.certificate["failure"]
        x = np.array(self.certificate["counterexample"]) - p.x_op
        if not np.all((p.low <= x) & (x <= p.high)):
            yield "the counterexample is outside the region"
        if not np.isfinite(self.evidence.optimum.value(x)):
            yield "the counterexample is not recoverable"
        if failure["kind"] == "unsettled" and failure["steps"] < max(1000, 10 * failure["optimal_steps"]):
            yield f"the counterexample was given too few steps: {failure}"
        # On the edge of X-bar, rounding decides whether a loop sticks or falls off. Either is a failure,
        # so the stated kind is held against the library alone.
        fate, steps = self.policy.fate(x, max(failure["steps"], 1000))
        if fate == "safe":
            yield f"the counterexample does not fail: it is in a safe set after {steps} steps"
        if failure["kind"] == "limit":
            *_, (last, _) = self.library_loop(x[None], failure["steps"])
            if not gauge(p.X, last)[0] > 1 + TOLERANCE:
                yield f"the counterexample does not fail as {failure}"

    def paper(self) -> Iterator[str]:
        p, paper = self.plant, self.certificate["paper"]
        if paper["holds"] != (paper["sound"] and paper["lhs"] > paper["rhs"]):
            yield f"holds does not follow from {paper}"
        if not paper["sound"]:
            return
        zeta, chi = paper["zeta"], paper.get("chi", np.inf)
        if not np.isclose(paper["lhs"], (1 - zeta**2) / zeta):
            yield "lhs does not follow from zeta"
        sides = self.policy.C
        if paper["condition"] == "corollary":
            sides = np.vstack([np.diag(1 / p.low), np.diag(1 / p.high)])
            if not (least := self.policy.value(self.evidence.faces).min()) >= chi * (1 - ROUNDING):
                yield f"chi is {chi}, but J is {least} on the region's boundary"
        x = self.sublevel(np.inf, sides, self.samples // 10) * (1 - 1e-7)
        if not (error := np.max(np.abs(self.policy.value(x) / self.evidence.optimum.values(x) - 1))) <= zeta:
            yield f"zeta is {zeta}, but J is off by {error}"
        x = self.sublevel(chi, sides, 3 * self.samples)
        if not (ratio := 2 * np.max(self.policy.value(x) / quadratic(p.Q, x))) <= paper["rhs"]:
            yield f"rhs is {paper['rhs']}, but twice J/x'Qx reaches {ratio}"
