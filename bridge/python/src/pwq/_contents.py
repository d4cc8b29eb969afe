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


def parse(text: bytes) -> dict[str, Any]:
    wide = text.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return tomllib.loads(text.decode("utf-16" if wide else "utf-8-sig", errors="replace"))


def measurements(tables: dict[str, Any]) -> list[str]:
    return list(tables["observer"]["measured"] if "observer" in tables else tables["plant"]["states"])


def tracked(tables: dict[str, Any]) -> list[str]:
    return list(tables.get("setpoint", {}).get("outputs", []))


def resting_setpoint(tables: dict[str, Any]) -> list[float]:
    return [
        tables["operating_point"]["y"][tables["plant"]["outputs"].index(name)] for name in tracked(tables)
    ]


def certificate(tables: dict[str, Any]) -> dict[str, Any]:
    found: dict[str, Any] = copy.deepcopy(tables["certificate"])
    del found["digest"]
    found |= {"units": len(tables["network"]["b"]), "max_horizon": tables["derived"]["max_horizon"]}
    for key in _OPTIONAL:
        found.setdefault(key, None)
    if found["paper"] is not None:
        found["paper"] = dict.fromkeys(_OPTIONAL_IN_PAPER) | found["paper"]
    return found


def summary(tables: dict[str, Any], guard: bool) -> str:
    """An HTML table."""
    plant, found = tables["plant"], certificate(tables)
    rows = {
        "States": _signals(plant["states"], plant["state_units"]),
        "Inputs": _signals(plant["inputs"], plant["input_units"]),
        **_tracking_rows(tables),
        "Sample time": f"{plant['sample_time']:g} s",
        "Network": f"{found['units']} units",
        "Guard": "on" if guard else "off",
        "Verdict, without the guard": found["verdict"],
    }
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
    if measured := found["performance"]:
        rows["Cost with the guard"] = (
            f"{max(measured['mean_excess'], 0):.3%} above optimal on average over {measured['starts']} "
            f"starts; {measured['lost']} lost"
        )
    cell = "<tr><th style='text-align:left'>{}</th><td style='text-align:left'>{}</td></tr>"
    body = "".join(cell.format(name, html.escape(text)) for name, text in rows.items())
    return f"<table><caption>pwq controller</caption>{body}</table>"


def _tracking_rows(tables: dict[str, Any]) -> dict[str, str]:
    plant, rows = tables["plant"], {}
    if "observer" in tables:
        rows["Measured"] = ", ".join(measurements(tables)) + "; the verdict speaks of the estimated state"
    if table := tables.get("setpoint"):
        ranges = zip(table["outputs"], table["min"], table["max"], strict=True)
        rows["Setpoints"] = ", ".join(f"{name} from {low:g} to {high:g}" for name, low, high in ranges)
    if "disturbances" in plant:
        rows["Measured disturbances"] = _signals(plant["disturbances"], plant["disturbance_units"])
    return rows


def _signals(names: list[str], units: list[str]) -> str:
    return ", ".join(f"{name} [{unit}]" if unit else name for name, unit in zip(names, units, strict=True))
