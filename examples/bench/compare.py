"""One plant beside its peers. The result is its two entries of bench.json: guard off, then guard on."""

from dataclasses import asdict
from typing import Any

from peers import checked_daqp_sides, shortest_horizon
from recording import Recording, Runs, Side
from tools import Design

Entry = dict[str, Any]
Peers = dict[str, tuple[int, list[str]]]  # by name, a horizon and the kinds of DAQP to choose from

HORIZONS = {
    "spiral": 10,
    "double_integrator": 6,
    "masses2": 20,
    "masses4": 20,
    "masses6": 30,
    "pendulum": 15,
    "dc_motor": 10,
    "ball_on_plate": 15,
    "quadcopter": 10,
}
KINDS = ("unguarded", "guarded")


def times(name: str, timed: Any) -> Entry:
    return {f"{name}_ns": timed["mean"], f"{name}_p99_ns": timed["p99"], f"{name}_worst_ns": timed["worst"]}


def prefixed(name: str, entry: Entry) -> Entry:
    return {f"{name}_{key}": value for key, value in entry.items()}


def race(r: Runs, peers: Peers, ours: list[Side], seconds: float) -> tuple[Entry, dict[str, Side], Any]:
    """Returns the peers' figures, the fastest side of each, and the times of every side."""
    forms = {name: checked_daqp_sides(r, horizon, *kinds) for name, (horizon, kinds) in peers.items()}
    sides = list(dict.fromkeys(ours + [side for good, _ in forms.values() for side in good]))
    timed = dict(zip(sides, r.replay(f"time={seconds}", sides), strict=True))
    figures: Entry = {}
    best = {}
    for name, (good, difference) in forms.items():
        best[name] = min(good, key=lambda side: timed[side]["mean"])
        figures |= times(name, timed[best[name]])
        figures |= prefixed(name, {"horizon": peers[name][0], "error": difference})
    faster = min(timed[best["daqp"]], timed[best["daqp_shifted"]], key=lambda side: side["mean"])
    return figures | times("daqp_faster", faster), best, timed


def plain_and_shifted(horizon: int) -> Peers:
    return {"daqp": (horizon, ["daqp"]), "daqp_shifted": (horizon, ["daqp-shifted"])}


def our_entry(plant: str, kind: str, timed: Any, design: Design) -> Entry:
    entry: Entry = {"plant": plant, "guard": kind == "guarded"} | times("pwq", timed)
    for status, name in enumerate(("fallback", "infeasible", "unverified"), start=1):
        entry[f"{name}_share"] = timed["statuses"][status] / sum(timed["statuses"])
    return entry | {"design_seconds": design.seconds, "design_megabytes": design.megabytes}


def compare(plant: str, design: Design, r: Recording, seconds: float, quick: bool) -> list[Entry]:
    peers = plain_and_shifted(HORIZONS[plant])
    if not quick:
        peers["daqp_shortest"] = shortest_horizon(r), ["daqp", "daqp-shifted"]
    ours = [(kind + call, r.controller) for kind in KINDS for call in ("", "-batch")]
    common, best, timed = race(r, peers, ours, seconds)

    common |= {"states": len(r.A), "inputs": len(r.R), "units": r.units, "steps": r.steps}
    common |= {"starts": len(r.runs), "unrecoverable_steps": r.unrecoverable, "runs_cut": r.cut}
    if not quick:
        for name, side in best.items():
            common |= prefixed(name, asdict(r.cost(side)))

        from osqp_peer import osqp_time  # slow to load

        common["osqp_ns"] = osqp_time(r, HORIZONS[plant])

    entries = []
    for kind in KINDS:
        entry = our_entry(plant, kind, timed[kind, r.controller], design)
        entry["pwq_batch_ns"] = timed[f"{kind}-batch", r.controller]["mean"]
        if not quick:
            entry |= prefixed("pwq", asdict(r.cost((kind, r.controller))))
        entries.append(entry | common)
    return entries
