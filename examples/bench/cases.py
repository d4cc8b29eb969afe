"""The slowest things that pwq does: long plans, the problems of examples/cases, and states that are lost."""

import json
import tomllib
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from statistics import median
from time import perf_counter

import numpy as np
from compare import Entry
from recording import Plant
from tables import Table, figure
from tools import PWQ, ROOT, BenchError, Design, call, design, exact, note

FOLDER = ROOT / "examples/cases"
FILES = tuple(sorted(path.stem for path in FOLDER.glob("*.toml") if not path.stem.endswith("_network")))
JERK, PENDULUMS = "jerk_100hz", "pendulums"
NAMES = (*FILES, PENDULUMS)

REPEATS = 5
AGREEMENT = 1e-6  # on the optimal cost, as a share of it
RATES = (100, 1000)
GRAVITIES = {"mild": 1, "strong": 36}  # over a pendulum's length
PENDULUM_PERIOD = 0.05
PENDULUM_UNITS = 16


def jerk_at(rate: int, folder: Path) -> Path:
    text, line = (FOLDER / f"{JERK}.toml").read_text(), "sample_time = 0.01\n"
    if line not in text:
        raise BenchError(f"{JERK}.toml no longer has {line.strip()}")
    path = folder / f"jerk_{rate}hz.toml"
    path.write_text(text.replace(line, f"sample_time = {1 / rate}\n"))
    return path


def solve_once(problem: Path) -> Entry:
    """Solves by a new solver, by the command and by PIQP, which must all agree."""
    from piqp_peer import piqp_solve  # slow to load

    ours = exact("solve", problem)
    began = perf_counter()
    printed = call(PWQ, "solve", problem, "--x", ",".join(map(str, ours["X"])), "--json")
    command = perf_counter() - began
    theirs, seconds = piqp_solve(Plant(ours), np.array(ours["X"], dtype=float), ours["Horizon"])
    error = max(abs(value / theirs - 1) for value in (ours["Value"], json.loads(printed)["value"]))
    if not error <= AGREEMENT:
        raise BenchError(f"{problem.name}: the optima of PIQP and pwq differ by {error:.1e}")
    entry = {"horizon": ours["Horizon"], "value": ours["Value"], "piqp_error": error}
    return entry | {"command_seconds": command, "solve_seconds": ours["Seconds"], "piqp_seconds": seconds}


def long_plans(scratch: Path) -> list[Entry]:
    note("measuring long plans")
    problems = [jerk_at(rate, scratch) for rate in RATES]
    turns = [[solve_once(problem) for problem in problems] for _ in range(REPEATS)]
    return [
        {"rate": rate} | {key: median(entry[key] for entry in entries) for key in entries[0]}
        for rate, entries in zip(RATES, zip(*turns, strict=True), strict=True)
    ]


def plans_table(entries: list[Entry]) -> Table:
    times = {"command": "command_seconds", "solve alone": "solve_seconds", "PIQP": "piqp_seconds"}
    rows = [
        {"rate": f"{entry['rate']:,} Hz", "plan's steps": figure(entry["horizon"])}
        | {title: figure(1e3 * entry[key]) for title, key in times.items()}
        | {"difference in cost": f"{entry['piqp_error']:.0e}"}
        for entry in entries
    ]
    short, long = entries
    growth = {
        title: figure(long[key] / short[key]) for title, key in (times | {"plan's steps": "horizon"}).items()
    }
    return Table("plans", f"The optimum of {JERK} at [1, 0, 0], in ms:", [*rows, {"rate": "ratio"} | growth])


def case(name: str, designed: Design, starts: int) -> Entry:
    """Its times are in seconds."""
    kinds = exact("steps", designed.controller, f"-count={starts}")
    tested = tomllib.loads(designed.controller.read_text())["certificate"].get("performance", {})
    entry = {"case": name, "design_seconds": designed.seconds, "sample_time": kinds["x0"]["sample_time"]}
    entry |= {"test_starts": tested.get("starts", 0), "lost": tested.get("lost", 0)}
    entry |= {
        key: sum(tally[key] for tally in kinds.values()) for key in ("steps", "fallbacks", "recoveries")
    }
    entry["mean"] = sum(tally["mean"] * tally["steps"] for tally in kinds.values()) / entry["steps"]
    entry |= {key: max(tally[key] for tally in kinds.values()) for key in ("first", "worst")}
    return entry | {"kinds": kinds}


def case_tables(entries: list[Entry]) -> Iterator[Table]:
    rows = [
        {"case": e["case"], "design, s": figure(e["design_seconds"])}
        | {"test starts lost": f"{e['lost']} of {e['test_starts']}"}
        | {key: f"{e[key]:,}" for key in ("steps", "fallbacks", "recoveries")}
        | {
            f"{key.replace('_', ' ')}, µs": figure(1e6 * e[key])
            for key in ("mean", "first", "worst", "sample_time")
        }
        | {"worst over sample time": f"{e['worst'] / e['sample_time']:.2%}"}
        for e in entries
    ]
    yield Table("cases", "Design, and the guarded step over all runs:", rows)
    kinds = ("x0", "region", "noise", "past a limit", "unrecoverable")
    rows = [
        {"case": e["case"]}
        | {kind: figure(1e6 * e["kinds"][kind]["worst"] if kind in e["kinds"] else None) for kind in kinds}
        for e in entries
    ]
    yield Table("worst", "The worst step in each kind of run, in µs:", rows)


def pendulums(gravity: float, state_limits: bool, folder: Path) -> Path:
    """Writes the problem of four upright pendulums joined by springs, with torques on the outer two."""
    one, zero, neighbours = np.eye(4), np.zeros((4, 4)), np.eye(4, k=1) + np.eye(4, k=-1)
    springs = neighbours - np.diag(neighbours.sum(axis=1))
    A, B = np.block([[zero, one], [gravity * (one + springs / 2), zero]]), np.vstack([zero, one])[:, [0, 3]]
    speed = gravity**0.5
    bounds, region = np.repeat([0.5, speed], 4), np.repeat([0.1, 0.1 * speed], 4)
    path = folder / f"pendulums-{gravity}-{'limited' if state_limits else 'free'}.toml"
    path.write_text(
        f"[plant]\ncontinuous = true\nsample_time = {PENDULUM_PERIOD}\nA = {A.tolist()}\nB = {B.tolist()}\n"
        f"[cost]\nQ = 1\nR = {1 / gravity}\n"
        f"[limits]\nu_min = {-gravity}\nu_max = {gravity}\n"
        + (f"x_min = {(-bounds).tolist()}\nx_max = {bounds.tolist()}\n" if state_limits else "")
        + f"[region]\nx_min = {(-region).tolist()}\nx_max = {region.tolist()}\n"
    )
    return path


def held_states(starts: int, scratch: Path) -> list[Entry]:
    entries = []
    for (name, gravity), limited in product(GRAVITIES.items(), (False, True)):
        designed = design(pendulums(gravity, limited, scratch), f"--units={PENDULUM_UNITS}")
        note(f"measuring {PENDULUMS}")
        timed = exact("held", designed.controller, f"-count={(starts + 1) // 2}")
        entry = {
            "instability": name,
            "growth": np.exp(gravity**0.5 * PENDULUM_PERIOD),
            "state_limits": limited,
        }
        entries.append(entry | timed)
    return entries


def held_table(entries: list[Entry]) -> Table:
    rows = [
        {"instability": e["instability"], "growth in a step": figure(e["growth"])}
        | {"state limits": "yes" if e["state_limits"] else "no"}
        | {key: figure(1e6 * e[key]) for key in ("mean", "first", "worst")}
        for e in entries
    ]
    return Table("held", "The mean, the worst first and the worst later step at a lost state, in µs:", rows)
