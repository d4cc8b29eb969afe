"""Designs generated tracking problems, and checks each against other solvers and in a simulated loop."""

import argparse
import json
import sys
import time
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pwq
from generate import Array
from stress import Outcome, command, run_seeds, seeds_of
from tracking_peer import Peer, Task, causes
from tracking_plants import Problem, generate

STARTS = 8
FRESH_STARTS = 16
COMPARED = 3
PATIENCE = 20_000
NEAR = 1e-6


@dataclass
class TrackingOutcome(Outcome):
    offsets: int = 0  # runs off the model that had to end at the setpoints
    far: int = 0  # runs to the nearest that the limits allow
    fresh: float = np.nan  # the mean excess cost that a user measures, from any last input and under loads


class Loop:
    """The controller on the true plant, whose inputs may have another gain and a load."""

    def __init__(
        self, controller: pwq.Controller, peer: Peer, task: Task, gain: float = 1, load: Array | None = None
    ) -> None:
        self.controller, self.peer, self.problem = controller, peer, peer.problem
        self.gain, self.load = gain, 0.0 if load is None else load
        self.x, self.inputs, self.d = task.x, np.tile(task.u, (len(peer.plant.B), 1)), task.d
        self.last = self.problem.u.absolute(task.u)
        self.applied: Array | None = self.last
        self.faults: set[str] = set()
        self.history: list[tuple[Array, Array]] = []
        controller.reset()
        if len(task.d):
            controller.disturbance = self.problem.d.absolute(task.d)
        self.aim(task.r)

    def aim(self, r: Array) -> None:
        if len(r):
            self.controller.setpoint = self.problem.y.absolute(r, slice(len(r)))

    def outputs(self) -> Array:
        """Read while the inputs of the last sample still act."""
        held = self.inputs[self.peer.plant.whole, np.arange(len(self.last))]
        return np.asarray(self.problem.C @ self.x + self.problem.D @ (self.gain * held + self.load))

    def step(self, noise: Array | float = 0.0) -> None:
        problem, measured = self.problem, slice(self.problem.measured)
        if problem.has("observer"):
            measurement = problem.y.absolute(self.outputs()[measured] + noise, measured)
        else:
            measurement = problem.x.absolute(self.x + noise)
        u = self.controller.step(measurement, applied=self.applied)
        self._check(u)
        self.last, self.applied = u, None
        self.inputs = np.vstack([problem.u.deviation(u), self.inputs[:-1]])
        self.history.append((self.x, np.r_[self.inputs[1 : self.peer.ages + 1].ravel(), self.inputs[0]]))
        self.x = self.peer.plant.next(self.x, self.gain * self.inputs + self.load, self.d)

    def _check(self, u: Array) -> None:
        box, rate = self.problem.u, self.problem.du
        if not ((box.absolute(box.low) <= u) & (u <= box.absolute(box.high))).all():
            self.faults.add("an input passes its limit")
        if not (
            (rate.absolute(rate.low) <= u - self.last) & (u - self.last <= rate.absolute(rate.high))
        ).all():
            self.faults.add("an input passes its rate limit")

    def settle(self, goal: Array) -> float:
        """Runs until the tracked outputs stay at a goal, and returns how far they are from it."""
        calm, miss = 0, np.inf
        for _ in range(PATIENCE):
            self.step()
            miss = float(np.abs(self.outputs()[: len(goal)] - goal).max())
            if (calm := calm + 1 if miss < 10 * NEAR else 0) == 50 or not miss < 1e4:
                break
        return miss

    def reach(self, target: Array) -> bool:
        """Runs until the state and the inputs are at a target."""
        n = len(self.x)
        for steps in range(PATIENCE):
            self.step()
            miss = np.maximum(np.abs(self.x - target[:n]).max(), np.abs(self.inputs - target[n:]).max())
            if miss < 100 * NEAR and steps >= self.peer.shared or not miss < 1e4:
                break
        return bool(miss < 100 * NEAR)

    def run(self) -> Array:
        """The peer's w for each step in the history."""
        states, inputs = zip(*self.history, strict=True)
        return np.hstack([states[self.peer.shared :], inputs[: len(inputs) - self.peer.shared]])


def options(flags: dict[str, Array]) -> list[str]:
    return [
        f"--{flag}={','.join(map(repr, vector.tolist()))}" for flag, vector in flags.items() if len(vector)
    ]


class Trial:
    """The checks of one controller."""

    def __init__(
        self, problem: Problem, path: Path, controller: pwq.Controller, outcome: TrackingOutcome
    ) -> None:
        self.problem, self.path, self.controller, self.outcome = problem, path, controller, outcome
        self.peer, self.rng = Peer(problem), np.random.default_rng([problem.seed, 2])

    def fault(self, text: str) -> None:
        if text not in self.outcome.faults:
            self.outcome.faults.append(text)

    def draw(self, share: float) -> tuple[Task, Array, Array]:
        """A start, the setpoints that hold it at rest if there are any, and the target of the next ones."""
        problem, targets, n = self.problem, self.peer.targets, len(self.problem.A)
        d: Array = self.rng.uniform(-share, share, (len(problem.d.unit),))
        for _ in range(50):
            d = d / 2
            before, r = (targets.draw(self.rng, d, share * self.rng.uniform(0.5, 1)) for _ in range(2))
            if before is None or r is None:
                continue
            start, target = targets.find(before, d), targets.find(r, d)
            if start is not None and target is not None:
                x = start[:n] if problem.tracked else self.rng.uniform(-1, 1, n) * self.rng.uniform(0.3, 1)
                return Task(x, start[n:], r, d), before, target
        raise RuntimeError("PIQP finds no target")

    def solve(self, task: Task, target: Array, compare: bool) -> float | None:
        """J* by pwq solve, which the other solvers check."""
        problem, peer, outcome = self.problem, self.peer, self.outcome
        flags = {
            "x": problem.x.absolute(task.x),
            "last-input": problem.u.absolute(task.u),
            "setpoint": problem.y.absolute(task.r, slice(len(task.r))),
            "disturbance": problem.d.absolute(task.d),
        }
        question = options(flags)
        answer, asked = (
            json.loads(command("solve", self.path, "--json", *question).stdout),
            " ".join(question),
        )
        if not answer["feasible"]:
            if not peer.outside(task) and peer.has_plan(task, target, 100):
                self.fault(f"solve finds no plan for {asked}, and HiGHS does")
            return None
        if compare and (optimum := peer.optimum(task, target, answer["horizon"] + 10)) is not None:
            outcome.compared += 1
            value, u = optimum
            if not abs(value - answer["value"]) <= NEAR * value + 1e-12:
                self.fault(f"solve gives {answer['value']} for {asked}, and PIQP {value}")
            if not np.abs(problem.u.deviation(np.array(answer["u"])) - u).max() <= 1e-3:
                self.fault(f"solve moves to {answer['u']} for {asked}, and PIQP to {problem.u.absolute(u)}")
        return float(answer["value"])

    def start(self, task: Task, before: Array) -> Loop:
        """With setpoints the controller takes over a plant at rest, and else it is told the state."""
        loop = Loop(self.controller, self.peer, replace(task, r=before))
        if self.problem.tracked:
            for _ in range(3):
                loop.step()
            if not np.abs(loop.inputs - task.u).max() <= 100 * NEAR:
                self.fault("taking over a plant at rest gives a bump")
            loop.aim(task.r)
            loop.history.clear()
        elif self.problem.has("observer"):
            self.controller.estimate = self.problem.x.absolute(task.x)
        return loop

    def on_the_model(self) -> None:
        """Setpoint steps, or starts in the region: the optimum, the limits and the cost."""
        peer, outcome = self.peer, self.outcome
        excesses: list[float] = []
        for _ in range(3 * STARTS):
            task, before, target = self.draw(1)
            ahead = task.x
            for _ in range(peer.shared):
                ahead = peer.plant.next(ahead, np.tile(task.u, (len(peer.plant.B), 1)), task.d)
            value = self.solve(replace(task, x=ahead), target, len(excesses) < COMPARED)
            if value is None or value < NEAR:
                continue
            loop = self.start(task, before)
            if not loop.reach(target):
                self.fault("a recoverable start does not reach its target")
            cost = self.audit(loop, target)
            excesses.append(cost / value - 1)
            if not excesses[-1] >= -1e-3:
                self.fault(f"the loop costs {cost}, which is less than the optimum, {value}")
            if len(excesses) == STARTS:
                break
        outcome.starts, outcome.excess = len(excesses), float(np.mean(excesses or [0]))
        if not excesses and "recoverable" not in outcome.advice:
            self.fault("no start is recoverable, and design did not say so")

    def as_a_user(self, reported: float) -> None:
        """Runs of pwq simulate from fresh starts, last inputs, setpoints and loads cost what design said."""
        problem, excesses = self.problem, []
        loads = 0.04 * (problem.tracked > 0 and not problem.has("offset allowed"))
        for _ in range(FRESH_STARTS):
            task = self.draw(1)[0]
            x = problem.x.absolute(task.x)
            flags = {
                "x0": x,
                "estimate": x if problem.has("observer") else x[:0],
                "last-input": problem.u.absolute(self.rng.uniform(problem.u.low, problem.u.high)),
                "setpoint": problem.y.absolute(task.r, slice(len(task.r))),
                "measured": problem.d.absolute(task.d),
                "load": problem.u.unit * self.rng.uniform(-loads, loads, len(task.u)),
            }
            run = json.loads(command("simulate", self.path, "--json", *options(flags)).stdout)
            if run["optimal_cost"] and max(run["status"]) <= pwq.Status.FALLBACK:
                excesses.append(run["cost"] / run["optimal_cost"] - 1)
        self.outcome.fresh = float(np.mean(excesses or [np.inf]))
        if not self.outcome.fresh <= 2 * reported + 0.002:
            self.fault(
                f"runs cost {self.outcome.fresh:.2%} above the optimum, and design said {reported:.2%}"
            )

    def out_of_reach(self) -> None:
        """Setpoints at a corner of their range end at the nearest outputs, and the way back is open."""
        problem, (task, before, target) = self.problem, self.draw(0.5)
        corner = problem.reach * self.rng.choice([-1, 1], problem.tracked)
        loop = self.start(replace(task, r=corner), before)
        aimed = problem.y.deviation(self.controller.target, slice(problem.tracked))
        # Q's part in the weight of several outputs depends on how the states are scaled.
        if problem.tracked == 1 or not problem.weights["Q"].any():
            nearest = self.peer.targets.find(corner, task.d)
            if nearest is not None and not np.abs(self.peer.targets.tracked @ nearest - aimed).max() <= 1e-4:
                self.fault(
                    f"the target for {corner} is {aimed}, and PIQP's {self.peer.targets.tracked @ nearest}"
                )
        self.outcome.far += 1
        if not (miss := loop.settle(aimed)) < 10 * NEAR:
            self.fault(f"the loop ends {miss:.2g} from the target of a far setpoint")
        loop.aim(before)
        if not (miss := loop.settle(before)) < 10 * NEAR:
            self.fault(f"the loop ends {miss:.2g} from its setpoint on the way back")
        self.audit(loop, target)

    def offset_free(self) -> None:
        """There is no offset unless design has warned of it."""
        problem, advice = self.problem, self.outcome.advice
        unmeasured = not problem.has("observer") and problem.D[: problem.tracked].any()
        if unmeasured != ("is not measured" in advice):
            self.fault("design is wrong about whether the tracked outputs are measured")
        if not unmeasured and "gain is 10% off" not in advice:
            self.off_the_model(0.9)
            self.off_the_model(1.1)

    def off_the_model(self, gain: float) -> None:
        """A wrong gain and a constant load leave no offset."""
        task, before, _ = self.draw(0.3)
        load = self.rng.uniform(-0.04, 0.04, len(task.u))
        loop = Loop(self.controller, self.peer, replace(task, u=(task.u - load) / gain), gain, load)
        self.outcome.offsets += 1
        if not (miss := loop.settle(task.r)) < 10 * NEAR:
            self.fault(f"a gain of {gain} and a load leave an offset of {miss:.2g}")
        self.report(loop)

    def shake(self) -> None:
        """Wild measurements and setpoints get inputs within their limits."""
        problem = self.problem
        loop = Loop(self.controller, self.peer, self.draw(1)[0])
        for size in np.repeat([0.01, 1, 1e3, 1e30, 0], 4):
            loop.aim(self.rng.uniform(-2, 2, problem.tracked) * problem.reach)
            loop.step(size * self.rng.normal(size=self.controller.ny))
        self.report(loop)

    def audit(self, loop: Loop, target: Array) -> float:
        """Checks every hard limit along a run on the model, and returns its cost about a target."""
        cost, beyond = self.peer.score(loop.run(), target)
        if not beyond <= 1e-7:
            self.fault(f"a hard limit is passed by {beyond:.2g}")
        self.report(loop)
        return cost

    def report(self, loop: Loop) -> None:
        for fault in sorted(loop.faults):
            self.fault(fault)


def check(problem: Problem, folder: Path, units: int | None) -> TrackingOutcome:
    outcome, source, path = TrackingOutcome(), folder / f"{problem.seed}.toml", folder / f"{problem.seed}.pwq"
    source.write_text(problem.toml())
    began, width = time.monotonic(), [] if units is None else ["--units", units]
    design = command("design", source, "-o", path, "--json", "--progress", "none", *width)
    outcome.seconds, outcome.advice = time.monotonic() - began, design.stderr.strip()
    impossible = causes(problem)
    if design.returncode != 0:
        if not any(cause in outcome.advice for cause in impossible):
            outcome.faults.append("design failed without a true cause")
        return outcome
    result = json.loads(design.stdout)
    outcome.verdict, outcome.units = result["verdict"], result["units"]
    if impossible:
        outcome.faults.append(f"design should have said: {impossible[0]}")
        return outcome
    with pwq.Controller(path) as controller:
        trial = Trial(problem, path, controller, outcome)
        trial.on_the_model()
        trial.shake()
        if problem.tracked:
            trial.out_of_reach()
        if problem.tracked and not problem.has("offset allowed"):
            trial.offset_free()
        if units is None:
            trial.as_a_user(result["performance"]["mean_excess"])
    if units is None and not outcome.excess <= 0.01:
        outcome.faults.append("the cost is more than 1% above the optimum")
    return outcome


def main(folder: Path, seeds: list[int], units: int | None) -> int:
    def trial(seed: int) -> tuple[str, Outcome]:
        problem = generate(seed)
        result, (n, m) = check(problem, folder, units), problem.B.shape
        summary = (
            f"n={n} m={m} r={problem.tracked} units={result.units:<3} {result.verdict:11} "
            f"{result.seconds:5.1f} s starts={result.starts} compared={result.compared} far={result.far} "
            f"offsets={result.offsets} excess={result.excess:.3%} fresh={result.fresh:.3%}"
        )
        return summary, result

    folder.mkdir(parents=True, exist_ok=True)
    return run_seeds("tracking stress", seeds, trial)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("seeds", nargs="+", help="each a seed or a range, as 0-99")
    parser.add_argument(
        "--units", type=int, help="the network's width; the cost is then reported, not judged"
    )
    arguments = parser.parse_args()
    sys.exit(main(arguments.folder, seeds_of(arguments.seeds), arguments.units))
