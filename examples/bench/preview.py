"""The plants that look ahead, beside DAQP with the same preview."""

import json
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import daqp_peer
import generated
import numpy as np
import piqp
from compare import Effort, Entry
from daqp_peer import KINDS, checked_forms, first_horizon
from peers import program
from recording import NOTHING, UNLIMITED, Limits, Model, Runs, Side, arrays
from scipy.linalg import block_diag, expm
from tables import MEAN, Table, figure, percent, ratio, spread, with_horizon
from tools import PWQ, ROOT, Array, BenchError, Design, call, kept, write_matrices

PLANTS = ROOT / "examples/preview"
NAMES = ("lane", "room", "servo_path", "walk")
STEPS = 300  # the rows of each plant's signals
GOOD_ENOUGH = 0.01
PEERS = {"DAQP": "daqp_faster", "shortest": "daqp_shortest"}

Policy = Callable[[int, Array], Array | None]  # the move at a step and a state, if there is one


def ahead(series: Array, steps: int) -> Array:
    """Returns, for each sample, the rows from there on. The last row holds."""
    return series.take(np.arange(len(series))[:, None] + np.arange(steps + 1), axis=0, mode="clip")


def lqr(A: Array, B: Array, W: Array) -> tuple[Array, Array]:
    """Returns H and K for the cost [x u]'W[x u]. A preview's last row never decays, so this iterates."""
    n, both, P = len(A), np.hstack([A, B]), np.zeros_like(A)
    for _ in range(3000):
        M = W + both.T @ P @ both
        K = np.linalg.solve(M[n:, n:], M[n:, :n])
        P = M[:n, :n] - M[:n, n:] @ K
        P = (P + P.T) / 2
    return M[n:, n:], K.astype(np.float64)


class Recording(Runs):
    """The run on a plant's signals. DAQP's state is [x, last input, rows of the target and the disturbance].

    It covers what these four plants use: no delay, no observer, and limits on inputs, rates and outputs.
    """

    def __init__(self, plant: str, controller: Path, scratch: Path) -> None:
        super().__init__(controller, scratch)
        self.tables = t = tomllib.loads(controller.read_text())
        self.known, self.lengths = t["preview"]["steps"], [STEPS]
        flags = ["--signals", PLANTS / f"{plant}.csv", f"--steps={STEPS}", "--json"]
        self.run, exact = (
            json.loads(call(PWQ, "simulate", controller, *flags, f"--policy={policy}"))
            for policy in ("pwq", "mpc")
        )
        rest = {key: np.array(t["operating_point"].get(key, [])) for key in "xuyd"}
        series = {
            key: np.reshape(self.run.get(key, []), (STEPS, -1) if key in self.run else (STEPS, 0))
            for key in ("setpoint", "disturbance", "limits", "target", "u")
        }
        x, self.moves = np.array(self.run["x"][:STEPS]), series["u"] - rest["u"]
        self.tracked = [t["plant"]["outputs"].index(name) for name in t["setpoint"]["outputs"]]
        causes = np.hstack([series["target"] - rest["y"][self.tracked], series["disturbance"] - rest["d"]])
        self.u_op = np.zeros_like(rest["u"])
        last = np.vstack([self.u_op, self.moves[:-1]])
        self.states = np.hstack([x - rest["x"], last, ahead(causes, self.known).reshape(STEPS, -1)])
        self.build(rest, series["limits"])
        told = [
            ahead(series[key], self.known).reshape(STEPS, -1) for key in ("setpoint", "disturbance", "limits")
        ]
        ours, start = np.hstack([*told, x]), np.r_[rest["u"], rest["x"]][None]
        self.given = [np.hstack([self.states, self.low, self.high]), ours, ours, start]
        self.plant = [
            self.core.A,
            self.core.B,
            *[NOTHING] * 3,
            self.core.K,
            np.zeros(len(self.core.A)),
            self.u_op,
        ]
        self.plant += [NOTHING] * 3
        self.write(plant)
        self.optimum = self.cost(lambda k, _: exact["u"][k] - rest["u"])

    def build(self, rest: dict[str, Array], moving: Array) -> None:
        """Makes the model, its cost, and the bounds of each limit at each stage of each step."""
        plant, limits, (n, m, q) = (
            self.tables["plant"],
            self.tables["limits"],
            (len(rest[key]) for key in "xud"),
        )
        A, B, C = arrays(plant, *"ABC")
        rates = np.hstack([A, B, np.reshape(plant.get("E", []), (n, q))])
        held = expm(plant["sample_time"] * np.vstack([rates, np.zeros((m + q, n + m + q))]))[:n]
        size = self.states.shape[1]
        x, last, r, d, later, u = np.split(np.eye(size + m), np.cumsum([n, m, m, q, self.known * (m + q)]))
        following = held @ np.vstack([x, u, d])
        both = np.vstack([following, u, later, later[-m - q :]])
        balance = np.block(
            [[held[:, :n] - np.eye(n), held[:, n : n + m]], [C[self.tracked], np.zeros((m, m))]]
        )
        steady = np.linalg.solve(balance, np.vstack([-held[:, n + m :] @ d, r]))
        errors = np.vstack([C @ (x - steady[:n]), u - steady[n:], u - last])
        self.weights = errors.T @ block_diag(*arrays(self.tables["cost"], "Qy", "R", "R_rate")) @ errors

        soft = np.r_[np.full(2 * m, np.inf), limits["y_soft"]]
        order, scale = (
            np.argsort(np.isfinite(soft), stable=True),
            np.sqrt(np.where(np.isfinite(soft), soft, 1)),
        )
        names, origin = (
            [*plant["inputs"], *[""] * m, *plant["outputs"]],
            np.r_[rest["u"], np.zeros(m), rest["y"]],
        )
        sides = []
        for side in ("min", "max"):
            bounds = np.tile(
                np.concatenate([limits[f"{stem}_{side}"] for stem in ("u", "du", "y")]), (STEPS, 1)
            )
            for j, name in enumerate(limits.get("moving", [])):
                if name.endswith(side):
                    bounds[:, names.index(name[:-4])] = moving[:, j]
            stages = ahead(np.clip(scale * (bounds - origin), -UNLIMITED, UNLIMITED), self.known)
            stages[:, :-1, 2 * m :] = stages[:, 1:, 2 * m :].copy()  # an output's row is on the next state
            sides.append(stages[:, :, order].reshape(STEPS, -1))
        self.low, self.high = sides
        rows = (scale[:, None] * np.vstack([u, u - last, C @ following]))[order]
        first = Limits(rows, self.low[0, : len(rows)], self.high[0, : len(rows)])
        A, B = np.hsplit(both, [size])
        self.core = Model(A, B, *lqr(A, B, self.weights), first, int(np.isinf(soft).sum()))

    def model(self) -> Model:
        return self.core

    def bounds_of(self, stage: Array, limit: Array) -> Any:
        """Returns the places of a program's rows in low and high."""
        return (np.minimum(stage, self.known) * len(self.core.limits.low) + limit).astype(int)

    def piqp_policy(self, horizon: int) -> Policy:
        p = program(self.core, horizon, simple_bounds=False)
        rows, places = np.hstack([p.G, np.eye(len(p.G))[:, p.soft > 0]]), self.bounds_of(p.stage, p.limit)

        def move(k: int, state: Array) -> Array | None:
            solver, size, free = piqp.DenseSolver(), rows.shape[1], p.S @ state
            solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-11
            solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = 1e-13
            low, high = self.low[k, places] - free, self.high[k, places] - free
            solver.setup(
                np.eye(size, order="F"), np.zeros(size), G=np.asfortranarray(rows), h_l=low, h_u=high
            )
            solved = solver.solve() == piqp.PIQP_SOLVED
            return p.F @ solver.result.x[: p.F.shape[1]] - self.core.K @ state if solved else None

        return move

    def exact_mpc(self, horizon: int) -> Any:
        moves = list(map(self.piqp_policy(horizon), range(STEPS), self.states))
        return {
            "Moves": np.array([self.u_op if move is None else move for move in moves]),
            "Feasible": [move is not None for move in moves],
        }

    def excess(self, policy: Policy, most: float = np.inf) -> float:
        return self.cost(policy, (1 + most) * self.optimum) / self.optimum - 1

    def cost(self, policy: Policy, most: float = np.inf) -> float:
        """Closes the loop. The cost is infinite without a move, or once it passes most."""
        own = sum(len(self.tables["plant"][key]) for key in ("states", "inputs"))
        soft = slice(self.core.hard, len(self.core.limits.low))
        state, total = self.states[0].copy(), 0.0
        for k in range(STEPS):
            state[own:] = self.states[k, own:]
            if total > most or (move := policy(k, state)) is None:
                return np.inf
            both = np.r_[state, move]
            values = self.core.limits.rows[soft] @ both
            passed = values - np.clip(values, self.low[k, soft], self.high[k, soft])
            total += both @ self.weights @ both + passed @ passed
            state = self.core.A @ state + self.core.B @ move
        return float(total)


class Peer(daqp_peer.Peer):
    """Each stage has bounds of its own."""

    def file(self, r: Runs, simple_bounds: bool) -> Side:
        assert isinstance(r, Recording)
        p = program(r.core, self.horizon, simple_bounds)
        matrices = [p.H, p.G, p.S, p.low, p.high, p.F, p.earlier, r.bounds_of(p.stage, p.limit), p.soft]
        return KINDS[0], write_matrices(r.scratch / f"{r.name}-{self.horizon}-{simple_bounds}.bin", matrices)


def compare(plant: str, design: Design, r: Recording, effort: Effort) -> Entry:
    """Returns the plant's entry of bench.json."""

    def fit() -> list[tuple[int, float]]:
        shortest = first_horizon(lambda horizon: r.excess(r.piqp_policy(horizon), GOOD_ENOUGH) <= GOOD_ENOUGH)
        return [(horizon, r.excess(r.piqp_policy(horizon))) for horizon in (r.known, shortest)]

    entry: Entry = {
        "plant": plant,
        "guard": True,
        "preview": r.known,
        "steps": STEPS,
        "design_seconds": design.seconds,
    }
    entry["pwq_excess"] = r.excess(lambda k, _: r.moves[k])
    sides = {"pwq": ("guarded", r.controller), "c": generated.side(r)}
    for name, side in sides.items():
        [found] = r.replay("moves", [side])
        if not np.abs(np.subtract(found["moves"], np.ravel(r.run["u"]))).max() <= 1e-6 * np.ptp(r.moves):
            raise BenchError(f"{r.controller}: the replay of {name} leaves the recorded run")
    fitted = kept(f"{plant}-horizons", [r.problem, Path(__file__), PLANTS / f"{plant}.csv"], fit)
    for name, (horizon, excess) in zip(PEERS.values(), fitted, strict=True):
        fastest = checked_forms(r, Peer(horizon))[0]
        sides[name] = fastest.side(r, Peer(horizon))
        entry |= {f"{name}_horizon": horizon, f"{name}_excess": excess, f"{name}_error": fastest.error}
    means, tails = (r.replay(task, sides.values()) for task in (f"time={effort.seconds}", "tail"))
    for name, mean, tail in zip(sides, means, tails, strict=True):
        entry |= {
            f"{name}_ns": mean["mean"],
            f"{name}_p99_ns": tail["p99"],
            f"{name}_worst_ns": tail["worst"],
        }
    return entry | {"daqp_ns": entry["daqp_faster_ns"], "fallback_share": means[0]["statuses"][1] / STEPS}


def tables(entries: list[Entry]) -> list[Table]:
    def ratios(some: list[Entry]) -> dict[str, str]:
        ours = {"library": "pwq", "C": "c"}
        return {f"{peer}/{side}": ratio(some, PEERS[peer], ours[side]) for side in ours for peer in PEERS}

    sides = {"library": "pwq", "C": "c"} | PEERS
    speed = [
        {"plant": e["plant"], "library": figure(e["pwq_ns"]), "C": figure(e["c_ns"])}
        | {f"{title} (N)": with_horizon(e, peer) for title, peer in PEERS.items()}
        | ratios([e])
        for e in entries
    ]
    tails = [
        {"plant": e["plant"]}
        | {title: spread(e, side) for title, side in sides.items()}
        | {f"cost, {title}": percent(e[f"{side}_excess"]) for title, side in sides.items() if side != "c"}
        | {"limits bind": f"{e['fallback_share']:.0%}", "design, s": figure(e["design_seconds"])}
        for e in entries
    ]
    return [
        Table(
            "preview",
            "Mean step in ns with a preview, and ratios of those times:",
            [*speed, {"plant": MEAN} | ratios(entries)],
        ),
        Table(
            "preview_tails",
            "The 99th percentile and the worst step in ns, and the cost above exact MPC's:",
            tails,
        ),
    ]
