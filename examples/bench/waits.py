"""How long a user waits, and in how much memory: for large designs, tuning and long simulations."""

import json
from pathlib import Path

import numpy as np
from tables import Table, figure, percent
from tools import HERE, PWQ, ROOT, WORK, call, note

TRANSFER = ROOT / "examples/transfer"
ROWS = (100_000, 1_000_000)


def tracking_chain(masses: int, folder: Path) -> Path:
    """Writes a chain of damped masses between walls, of which every second has a force and a setpoint."""
    one, zero = np.eye(masses), np.zeros((masses, masses))
    A = np.block([[zero, one], [np.eye(masses, k=1) + np.eye(masses, k=-1) - 2 * one, -0.1 * one]])
    B, C = np.vstack([zero, one])[:, ::2], np.hstack([one, zero])[::2]
    path = folder / f"chain{masses}.toml"
    path.write_text(
        f"[plant]\ncontinuous = true\nsample_time = 0.5\n"
        f"A = {A.tolist()}\nB = {B.tolist()}\nC = {C.tolist()}\n"
        "[cost]\nQy = 1\nR_rate = 1\n"
        "[limits]\nu_min = -1\nu_max = 1\ndu_min = -0.3\ndu_max = 0.3\ny_min = -1.5\ny_max = 1.5\n"
        "[setpoint]\nmin = -1\nmax = 1\n[observer]\n"
    )
    return path


def signals(rows: int, folder: Path) -> Path:
    """Writes setpoints for the Wood-Berry column that change at every sample."""
    time = np.arange(rows)
    path = folder / f"signals{rows}.csv"
    table = np.column_stack([time, 0.5 * np.sin(time / 90), 0.5 * np.sin(time / 140)])
    np.savetxt(path, table, fmt="%.8g", delimiter=",", header="time,top,bottom", comments="")
    return path


def timed(job: str, seconds: float | None, megabytes: float | None, *arguments: object) -> dict[str, str]:
    """Runs the command. The two numbers are its targets."""
    note(job)
    *printed, usage = call(WORK / "usage", PWQ, *arguments).splitlines()
    wall, peak, processor = map(float, usage.split())
    row = {"job": job, "s": figure(wall), "processor s": figure(processor), "target, s": figure(seconds)}
    row |= {"MB": figure(peak / 1e6), "target, MB": figure(megabytes), "above optimal": ""}
    if "--json" in arguments:
        row["above optimal"] = percent(json.loads("".join(printed))["performance"]["mean_excess"])
    return row


def table(scratch: Path) -> Table:
    designs = (
        (TRANSFER / "shell.toml", 30, None),
        (TRANSFER / "shell_zones.toml", 60, None),
        (HERE / "no_region.toml", 60, None),
        (tracking_chain(20, scratch), 60, 500),
    )
    rows = [
        timed(f"design {path.stem}", seconds, megabytes, "design", path, "-o", scratch / "c.pwq", "--json")
        for path, seconds, megabytes in designs
    ]
    rows.append(timed("simulate shell, undesigned", 3, None, "simulate", TRANSFER / "shell.toml"))
    column = scratch / "column.pwq"
    call(PWQ, "design", TRANSFER / "wood_berry.toml", "-o", column)
    for count in ROWS:
        flags = ("--signals", signals(count, scratch), "--csv", scratch / "run.csv")
        rows.append(timed(f"simulate wood_berry, {count:,} rows", None, 300, "simulate", column, *flags))
    return Table("waits", "What a user waits for:", rows)
