"""Reads and summarises a controller file that the library has accepted."""

import codecs
import copy
import html
import math
import tomllib
from typing import Any

# TOML has no null, so the file leaves these out where there is none.
_OPTIONAL = ("level", "alpha", "coverage", "counterexample", "failure", "statistics", "paper", "performance")
_OPTIONAL_IN_PAPER = ("chi", "e", "e_grad", "zeta_estimate", "zeta", "lhs", "rhs")
_BY_STRENGTH = ("refuted", "unknown", "statistical", "proved")
_LEDGER_BOUND = 3  # 1/α for the α of the guard's ledger


def parse(text: bytes) -> dict[str, Any]:
    """A schedule gives its first point, with the widest input limits and its own certificate."""
    wide = text.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    tables = tomllib.loads(text.decode("utf-16" if wide else "utf-8-sig", errors="replace"))
    if not (each := points(tables)):
        return tables
    widest = {
        key: [side(values) for values in zip(*(point["limits"][key] for point in each), strict=True)]
        for key, side in (("u_min", min), ("u_max", max))
    }
    return each[0] | tables | {"limits": each[0]["limits"] | widest}


def points(tables: dict[str, Any]) -> list[dict[str, Any]]:
    return list(tables.get("schedule", {}).get("points", []))


def measurements(tables: dict[str, Any]) -> list[str]:
    return list(tables["observer"]["measured"] if "observer" in tables else tables["plant"]["states"])


def tracked(tables: dict[str, Any]) -> list[str]:
    return list(tables.get("setpoint", {}).get("outputs", []))


def resting_setpoint(tables: dict[str, Any]) -> list[float]:
    return [
        tables["operating_point"]["y"][tables["plant"]["outputs"].index(name)] for name in tracked(tables)
    ]


def widest_limits(tables: dict[str, Any]) -> list[float]:
    """The file's value of each moving limit. Of signals that share a name, the first with a limit counts."""
    plant, limits = tables["plant"], tables["limits"]
    signals = {
        "u": plant["inputs"],
        "y": [] if "C" in limits else plant.get("outputs", []),
        "x": plant["states"],
        "g": [f"g{i + 1}" for i in range(len(limits.get("G", [])))],
    }
    values: dict[str, float] = {}
    for stem, names in signals.items():
        for side in ("min", "max"):
            for name, value in zip(names, limits.get(f"{stem}_{side}", []), strict=False):
                if math.isfinite(value):
                    values.setdefault(f"{name}_{side}", value)
    return [values[name] for name in limits.get("moving", [])]


def certificate(tables: dict[str, Any]) -> dict[str, Any]:
    found: dict[str, Any] = copy.deepcopy(tables["certificate"])
    found.pop("digest", None)
    found |= {"units": len(tables["network"]["b"]), "max_horizon": tables["derived"]["max_horizon"]}
    if each := [certificate(point) | {"value": point["value"]} for point in points(tables)]:
        found |= {key: each[0][key] for key in ("successor_set", "effort")} | {"cells": 0, "margin": 0}
        found |= {key: max(point[key] for point in each) for key in ("units", "max_horizon")}
        found |= {
            "verdict": min((point["verdict"] for point in each), key=_BY_STRENGTH.index),
            "points": each,
        }
    for key in _OPTIONAL:
        found.setdefault(key, None)
    if found["paper"] is not None:
        found["paper"] = dict.fromkeys(_OPTIONAL_IN_PAPER) | found["paper"]
    return found


def summary(tables: dict[str, Any], guard: bool, step_time: dict[str, float] | None) -> str:
    """An HTML table, with the controller that runs by default before the network alone."""
    plant, found = tables["plant"], certificate(tables)
    described = {
        "States": _states(plant),
        "Inputs": _signals(plant["inputs"], plant["input_units"]),
        **_tracking_rows(tables),
        "Sample time": f"{plant['sample_time']:g} s",
        "Network": f"{found['units']} units",
        "Guard": "on" if guard else "off",
    }
    sections = {
        "pwq controller": described,
        "With the guard on, on the nominal model": _guarded_rows(found, step_time),
        "The network alone, with the guard off": _network_rows(found),
    }
    heading = "<tr><th colspan='2' style='text-align:center'>{}</th></tr>"
    cell = "<tr><th style='text-align:left'>{}</th><td style='text-align:left'>{}</td></tr>"
    body = "".join(
        heading.format(title) + "".join(cell.format(name, html.escape(text)) for name, text in rows.items())
        for title, rows in sections.items()
    )
    return f"<table>{body}</table>"


def _guarded_rows(found: dict[str, Any], step_time: dict[str, float] | None) -> dict[str, str]:
    rows = {
        "Hard limits": "kept from any state whose optimal trajectory is clear of the limits after at most "
        f"{found['max_horizon']} steps",
        "Bound on cost": _bound(found),
    }
    if measured := found["performance"]:
        rows["Measured cost"] = (
            f"{max(measured['mean_excess'], 0):.3%} above optimal on average and "
            f"{max(measured['worst_excess'], 0):.3%} at worst; {measured['lost']} of {measured['starts']} "
            "test starts lost"
        )
    rows["Measured step"] = (
        f"{1e6 * step_time['mean']:,.2f} µs on average and {1e6 * step_time['worst']:,.1f} µs at worst, "
        "without Python's own time"
        if step_time
        else "not stored in the file; pwq.certify times it"
    )
    return rows


def _bound(found: dict[str, Any]) -> str:
    accepted = "while the network's moves are accepted, where J is its estimate of the optimal cost"
    if found["alpha"] is None:
        return f"{_LEDGER_BOUND} J(x0) {accepted}"
    proved = f"{math.ceil(1000 / found['alpha']) / 1000:g} J(x0)"
    if found["verdict"] == "proved":
        return f"{proved} from the region, {accepted}"
    return f"{_LEDGER_BOUND} J(x0) up to the move into the proved set and {proved} from within it, {accepted}"


def _network_rows(found: dict[str, Any]) -> dict[str, str]:
    rows = {"Verdict": found["verdict"]}
    if found["alpha"] is not None and found["coverage"] is not None:
        rows["Proved set"] = (
            f"holds {math.floor(1000 * found['coverage']) / 10:g}% of the region's recoverable states, "
            f"by sampling; α = {found['alpha']:g}"
        )
    if found["counterexample"] is not None:
        rows["Counterexample"] = str(found["counterexample"])
    if found["verdict"] == "statistical" and (sampled := found["statistics"]):
        rows["Sampled"] = (
            f"{sampled['failures']} failures in {sampled['starts']} starts; the failure rate is at most "
            f"{sampled['failure_rate_bound']:g} with confidence {sampled['confidence']:g}"
        )
    return rows


def _tracking_rows(tables: dict[str, Any]) -> dict[str, str]:
    plant, rows = tables["plant"], {}
    if "observer" in tables:
        rows["Measured"] = ", ".join(measurements(tables)) + "; all claims are about the estimated state"
    if table := tables.get("setpoint"):
        ranges = zip(table["outputs"], table["min"], table["max"], strict=True)
        rows["Setpoints"] = ", ".join(f"{name} from {low:g} to {high:g}" for name, low, high in ranges)
    if "disturbances" in plant:
        rows["Measured disturbances"] = _signals(plant["disturbances"], plant["disturbance_units"])
    if each := points(tables):
        name, values = tables["schedule"]["parameter"], ", ".join(f"{point['value']:g}" for point in each)
        rows["Schedule"] = f"{name} = {values}; all claims hold at these points, and not between them"
    return rows


def _signals(names: list[str], units: list[str]) -> str:
    return ", ".join(f"{name} [{unit}]" if unit else name for name, unit in zip(names, units, strict=True))


def _states(plant: dict[str, Any]) -> str:
    names = plant["states"]
    if names == [f"_x{i + 1}" for i in range(len(names))]:
        return f"{len(names)}, of a realised transfer matrix"
    return _signals(names, plant["state_units"])
