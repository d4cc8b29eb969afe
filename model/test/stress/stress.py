"""Designs generated plants with default settings, and checks each controller through the C ABI.

usage: stress.py FOLDER SEED... where a seed may be a range, as 0-299
"""

import json
import subprocess
import sys
import time
import tomllib
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pwq
from generate import Array, Plant, generate
from peer import Peer

STARTS = 24
PATIENCE = 100_000
FALLBACK_PRICE = 0.02  # in excess cost, if every step fell back; training pays the same


@dataclass
class Outcome:
    """What came of one plant. It passes where there are no faults."""

    starts: int = 0
    compared: int = 0
    excess: float = 0.0
    units: int = 0
    capped: bool = False
    verdict: str = "refused"
    seconds: float = 0.0
    advice: str = ""
    faults: list[str] = field(default_factory=list)


def command(*arguments: object) -> subprocess.CompletedProcess[str]:
    return subprocess.run(["pwq", *map(str, arguments)], capture_output=True, text=True, check=False)


def find_starts(plant: Plant, peer: Peer, path: Path, outcome: Outcome) -> list[tuple[Array, float]]:
    """Uniform recoverable states with their optima. The first of each kind are checked against the peer."""
    rng = np.random.default_rng(plant.seed + 1_000_000)
    states = rng.uniform(-1, 1, (20_000, len(plant.A)))
    starts: list[tuple[Array, float]] = []
    refused = 0
    for x in states[(states @ peer.x_sides.T <= 1).all(axis=1)][:1000]:
        if refused > 4 * STARTS and len(starts) >= 3:
            break
        absolute = ",".join(map(repr, (plant.x_op + x * peer.x_scale).tolist()))
        answer: dict[str, Any] = json.loads(command("solve", path, "--json", f"--x={absolute}").stdout)
        if not answer["feasible"]:
            # Under a cap the optimal plan may be too long although some costlier plan is short.
            capped = outcome.capped and answer["reason"] == "horizon"
            if (refused := refused + 1) <= 2 and not capped and peer.has_plan(x, 100):
                outcome.faults.append(f"solve finds no plan from {absolute}, and HiGHS does")
            continue
        starts.append((x, answer["value"]))
        if len(starts) <= 3 and (value := peer.value(x, answer["horizon"] + 10)) is not None:
            outcome.compared += 1
            if not abs(value / answer["value"] - 1) <= 1e-6:
                outcome.faults.append(f"solve gives {answer['value']} at {absolute}, and PIQP {value}")
        if len(starts) == STARTS:
            break
    return starts


def run(controller: pwq.Controller, plant: Plant, peer: Peer, x: Array, fell_back: list[bool]) -> float:
    """The cost of the guarded loop from x; infinite where it breaks a limit or does not settle.

    Each step before LQR is safe adds an entry to fell_back.
    """
    controller.reset()
    cost, safe = 0.0, False
    for _ in range(PATIENCE):
        if (rest := x @ peer.P @ x) <= peer.calm:
            return float(cost + rest)
        u = (controller.step(plant.x_op + x * peer.x_scale) - plant.u_op) / peer.u_scale
        if not (safe := safe or peer.lqr_is_safe(x)):
            fell_back.append(controller.status != pwq.Status.OK)
        cost += x @ peer.Q @ x + u @ peer.R @ u
        x = peer.A @ x + peer.B @ u
        if np.r_[peer.x_sides @ x, peer.u_sides @ u].max() > 1 + 1e-8 or not np.abs(x).max() < 1e9:
            break
    return np.inf


def judge(path: Path, plant: Plant, peer: Peer, starts: list[tuple[Array, float]]) -> tuple[float, float]:
    """The mean excess cost, and that plus the price of fallbacks."""
    fell_back: list[bool] = []
    with pwq.Controller(path) as controller:
        ratios = [run(controller, plant, peer, x, fell_back) / value for x, value in starts]
    excess = float(np.mean(ratios)) - 1
    return excess, excess + FALLBACK_PRICE * sum(fell_back) / max(len(fell_back), 1)


def shake(path: Path, plant: Plant, peer: Peer) -> list[str]:
    """States far outside the limits get an input within its own, and then normal service resumes."""
    rng, faults = np.random.default_rng(plant.seed), []
    with pwq.Controller(path) as controller:
        for size in 1e3, 1e9, 1e30, 1e150:
            x = size * rng.normal(size=len(plant.A))
            u = (controller.step(plant.x_op + x * peer.x_scale) - plant.u_op) / peer.u_scale
            rounding = 1e-9 + 1e-14 * np.abs(peer.u_sides) @ np.abs(u)
            if not np.isfinite(u).all() or (peer.u_sides @ u > 1 + rounding).any():
                faults.append(f"a state of size {size} gets the input {u}")
            controller.step(plant.x_op)
            if controller.status != pwq.Status.OK:
                faults.append(f"after a state of size {size}, the operating point has {controller.status}")
    return faults


def check(seed: int, folder: Path) -> Outcome:
    plant, outcome = generate(seed), Outcome()
    problem, trained, bare, empty = (
        folder / f"{seed}{end}" for end in (".toml", ".pwq", "-bare.pwq", "-empty.toml")
    )
    problem.write_text(plant.toml())
    began = time.monotonic()
    design = command("design", problem, "-o", trained, "--json", "--progress", "none")
    outcome.seconds, outcome.advice = time.monotonic() - began, design.stderr.strip()
    if design.returncode != 0:
        outcome.faults.append("design failed")
        return outcome
    outcome.verdict = json.loads(design.stdout)["verdict"]
    stored = tomllib.loads(trained.read_text())
    outcome.units = len(stored["network"]["b"])
    if "max_horizon" in outcome.advice:
        # design has said that some states need longer plans, so only the others are held against it.
        outcome.capped, horizon = True, stored["derived"]["max_horizon"]
        problem.write_text(f"{plant.toml()}[policy]\nmax_horizon = {horizon}\n")
    peer = Peer(plant)
    outcome.faults += shake(trained, plant, peer)
    starts = find_starts(plant, peer, problem, outcome)
    outcome.starts = len(starts)
    if not starts:
        if "recoverable" not in outcome.advice:
            outcome.faults.append("no start is recoverable, and design did not say so")
        return outcome
    outcome.excess, score = judge(trained, plant, peer, starts)
    if np.isinf(outcome.excess):
        outcome.faults.append("a recoverable start was lost")
    elif not outcome.excess <= 0.01:
        outcome.faults.append("the cost is more than 1% above the optimum")
    # So few starts cannot tell apart two loops that are both within 0.1% of the optimum.
    if outcome.units > 0 and 0.001 < score < np.inf:
        empty.write_text("[network]\nW = []\nb = []\nr = []\n")
        command("design", problem, "-o", bare, "--network", empty).check_returncode()
        if (without := judge(bare, plant, peer, starts)[1]) < score - 0.001:
            outcome.faults.append(f"no network at all scores {without:.2%}, and this one {score:.2%}")
    return outcome


def seeds_of(words: list[str]) -> list[int]:
    ranges = [[int(end) for end in word.split("-")] for word in words]
    return [seed for ends in ranges for seed in range(ends[0], ends[-1] + 1)]


def run_seeds(title: str, seeds: list[int], trial: Callable[[int], tuple[str, Outcome]]) -> int:
    """Prints each trial's line, advice and faults as they come, and returns the exit status."""
    failed = 0
    for seed in seeds:
        summary, result = trial(seed)
        print(
            f"{seed:3} {summary}",
            *(f"\n    {line}" for line in result.advice.splitlines()),
            *(f"\n    FAULT: {fault}" for fault in result.faults),
            flush=True,
        )
        failed += bool(result.faults)
    print(f"{title}: {len(seeds) - failed} passed, {failed} failed")
    return 1 if failed else 0


def main(folder: Path, seeds: list[int]) -> int:
    def trial(seed: int) -> tuple[str, Outcome]:
        result, (n, m) = check(seed, folder), generate(seed).B.shape
        summary = (
            f"n={n:<2} m={m} units={result.units:<3} {result.verdict:11} {result.seconds:5.1f} s "
            f"starts={result.starts:<2} compared={result.compared} excess={100 * result.excess:.3f}%"
        )
        return summary, result

    folder.mkdir(parents=True, exist_ok=True)
    return run_seeds("stress", seeds, trial)


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    sys.exit(main(Path(sys.argv[1]), seeds_of(sys.argv[2:])))
