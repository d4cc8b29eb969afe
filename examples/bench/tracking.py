"""The tracking plants: our whole step beside DAQP, which is given the result of our observer and target."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from compare import KINDS, Entry, our_entry, plain_and_shifted, race
from recording import NOTHING, Limits, Model, Runs, arrays
from tables import MEAN, Table, daqp_error, figure, our_means, percent, ratios, spread
from tools import ROOT, BenchError, Design, exact, write_matrices

PLANTS = ROOT / "examples/tracking"
NAMES = ("servo", "quad_tank", "heaters", "reactor", "drone")
HORIZON = 20
INFEASIBLE = 2


class Recording(Runs):
    """The closed loops with the guard off and on, and what the core was asked in the second."""

    def __init__(self, controller: Path, runs: int, scratch: Path) -> None:
        self.controller, self.data = controller, exact("track", controller, HORIZON, runs)
        A, B, H, K, lengths, questions = arrays(self.data, *"ABHK", "Lengths", "Questions")
        self.core = Model(A, B, H, K, Limits.read(self.data["Limits"]), self.data["Hard"])
        self.steps, self.z, self.u_op = len(questions), questions[:, : len(A)], np.zeros(len(H))
        signals = [np.hstack(arrays(self.data[kind.title()], "Setpoints", "Measurements")) for kind in KINDS]
        plant = [A, B, NOTHING, NOTHING, NOTHING, K, np.zeros(len(A)), self.u_op, NOTHING, NOTHING, NOTHING]
        self.path = write_matrices(scratch / f"{controller.stem}.bin", [*plant, lengths, questions, *signals])

    def model(self) -> Model:
        return self.core

    def exact_mpc(self, horizon: int) -> Any:
        assert horizon == HORIZON
        return self.data["Exact"]

    def limited_share(self) -> float:
        """Returns the share of the steps at which limits change the optimal move from LQR's."""
        moves = np.array(self.data["Exact"]["Moves"])
        gaps = np.abs(moves + self.z @ self.core.K.T).max(axis=1)
        return float(np.mean(gaps > 1e-9 * np.abs(moves).max()))

    def check_replay(self) -> None:
        """The observer uses its own moves, so a replay is the closed loop only while they repeat."""
        for kind in KINDS:
            [ours] = self.replay("moves", [(kind, self.controller)])
            recorded = np.array(self.data[kind.title()]["Inputs"])
            gaps = np.abs(np.reshape(ours["moves"], recorded.shape) - recorded) / np.ptp(recorded, axis=0)
            if not gaps[np.array(ours["statuses"]) != INFEASIBLE].max() <= 1e-6:
                raise BenchError(f"{self.controller}: the {kind} replay leaves the recorded run")


def compare(plant: str, design: Design, r: Recording, seconds: float) -> list[Entry]:
    """Returns the plant's two entries of bench.json: guard off, then guard on."""
    r.check_replay()
    common, _, timed = race(r, plain_and_shifted(HORIZON), [(kind, r.controller) for kind in KINDS], seconds)
    common |= {"tracking": True, "states": r.data["States"], "inputs": len(r.u_op), "units": r.data["Units"]}
    common |= {"steps": r.steps, "starts": len(r.data["Lengths"]), "limited_share": r.limited_share()}
    common["unrecoverable_steps"] = r.data["Exact"]["Feasible"].count(False)
    common["tracker_ns"] = r.data["TrackerNs"]
    common["daqp_whole_ns"] = common["daqp_faster_ns"] + common["tracker_ns"]
    return [our_entry(plant, kind, timed[kind, r.controller], design) | common for kind in KINDS]


def speed(pairs: list[list[Entry]]) -> Table:
    def both(chosen: list[list[Entry]]) -> dict[str, str]:
        return ratios(chosen, "daqp_faster", "DAQP") | ratios(chosen, "daqp_whole", "with tracker")

    rows = [
        our_means(off, on)
        | {"DAQP, plain": figure(on["daqp_ns"]), "DAQP, shifted": figure(on["daqp_shifted_ns"])}
        | {"tracker": figure(on["tracker_ns"])}
        | both([[off, on]])
        for off, on in pairs
    ]
    title = f"Mean tracking step in ns, and the time of the faster DAQP at horizon {HORIZON} over ours:"
    return Table("tracking", title, [*rows, {"plant": MEAN} | both(pairs)])


def tails(pairs: list[list[Entry]]) -> Table:
    rows = [
        {"plant": off["plant"], "guard off": spread(off, "pwq"), "guard on": spread(on, "pwq")}
        | {"DAQP": spread(on, "daqp_faster")}
        for off, on in pairs
    ]
    return Table("tracking_tails", "99th percentile / worst tracking step, in ns:", rows)


def runs(pairs: list[list[Entry]]) -> Table:
    rows = [
        {key: str(on[key]) for key in ("plant", "states", "inputs", "units", "steps")}
        | {"limits bind": f"{on['limited_share']:.1%}", "fallbacks": percent(on["fallback_share"])}
        | {"recoveries": percent(on["infeasible_share"] + on["unverified_share"])}
        | {"DAQP's error": daqp_error(on), "design, s": figure(on["design_seconds"])}
        for _, on in pairs
    ]
    return Table("tracking_runs", "The tracking controllers and their guarded runs:", rows)


def tables(pairs: list[list[Entry]]) -> Iterator[Table]:
    yield from (speed(pairs), tails(pairs), runs(pairs))
