"""Results as tables, in plain text or Markdown."""

from collections.abc import Iterator
from dataclasses import dataclass
from statistics import geometric_mean

from compare import Entry

MEAN = "geometric mean"


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    rows: list[dict[str, str]]  # the first has every column

    def render(self, markdown: bool) -> str:
        columns = list(self.rows[0])
        cells = [columns] + [[row.get(column, "") for column in columns] for row in self.rows]
        if markdown:
            cells.insert(1, ["---"] + ["--:"] * (len(columns) - 1))
            return "\n".join([f"{self.title}\n"] + [f"| {' | '.join(line)} |" for line in cells])
        first, *widths = (max(map(len, column)) for column in zip(*cells, strict=True))
        lines = ("  ".join([line[0].ljust(first), *map(str.rjust, line[1:], widths)]) for line in cells)
        return "\n".join([self.title, *(line.rstrip() for line in lines)])


def figure(value: float | None) -> str:
    """Three digits, or the whole number where it has more."""
    if value is None:
        return "-"
    return f"{value:,.0f}" if abs(value) >= 99.95 else f"{value:#.3g}"


def percent(share: float | None) -> str:
    return "-" if share is None else f"{round(100 * share, 3) + 0:.3f}%"


def ratios(pairs: list[list[Entry]], peer: str, title: str) -> dict[str, str]:
    """The peer's mean time over ours, with the guard off and on."""
    return {
        f"{title}/{word}": figure(geometric_mean(p[guard][f"{peer}_ns"] / p[guard]["pwq_ns"] for p in pairs))
        for guard, word in enumerate(("off", "on"))
    }


def our_means(off: Entry, on: Entry) -> dict[str, str]:
    return {"plant": off["plant"], "guard off": figure(off["pwq_ns"]), "guard on": figure(on["pwq_ns"])}


def spread(entry: Entry, side: str) -> str:
    return f"{figure(entry[f'{side}_p99_ns'])} / {figure(entry[f'{side}_worst_ns'])}"


def daqp_error(entry: Entry) -> str:
    return f"{max(entry[key] for key in entry if key.endswith('_error')):.0e}"


def speed(pairs: list[list[Entry]]) -> Table:
    rows = []
    for off, on in pairs:
        row = our_means(off, on) | {"DAQP (N)": f"{figure(off['daqp_faster_ns'])} ({off['daqp_horizon']})"}
        if "osqp_ns" in off:
            row["OSQP"] = figure(off["osqp_ns"])
        rows.append(row | ratios([[off, on]], "daqp_faster", "DAQP"))
    rows.append({"plant": MEAN} | ratios(pairs, "daqp_faster", "DAQP"))
    return Table("speed", "Mean step in ns, and DAQP's time over ours with the guard off and on:", rows)


def variants(pairs: list[list[Entry]]) -> Table:
    rows = []
    for off, on in pairs:
        row = {"plant": off["plant"], "plain": figure(off["daqp_ns"])}
        row["shifted"] = figure(off["daqp_shifted_ns"])
        if "daqp_shortest_ns" in off:
            row["shortest (N)"] = f"{figure(off['daqp_shortest_ns'])} ({off['daqp_shortest_horizon']})"
            row |= ratios([[off, on]], "daqp_shortest", "shortest")
        rows.append(row)
    if "shortest (N)" in rows[0]:
        rows.append({"plant": MEAN} | ratios(pairs, "daqp_shortest", "shortest"))
    return Table("variants", "Mean step of each kind of DAQP in ns; where a ratio is below 1 we lose:", rows)


def tails(pairs: list[list[Entry]]) -> Table:
    rows = [
        {"plant": off["plant"], "guard off": spread(off, "pwq"), "guard on": spread(on, "pwq")}
        | {"DAQP": spread(off, "daqp_faster")}
        | ({"DAQP, shortest": spread(off, "daqp_shortest")} if "daqp_shortest_ns" in off else {})
        | {"batch, off": figure(off["pwq_batch_ns"]), "batch, on": figure(on["pwq_batch_ns"])}
        for off, on in pairs
    ]
    return Table("tails", "99th percentile / worst step, and the mean step in a batch, in ns:", rows)


def runs(pairs: list[list[Entry]]) -> Table:
    rows = [
        {key: str(on[key]) for key in ("plant", "states", "inputs", "units", "steps")}
        | {"unrecoverable steps": str(on["unrecoverable_steps"]), "runs cut": str(on["runs_cut"])}
        | {"fallbacks": percent(on["fallback_share"])}
        | {"DAQP's error": daqp_error(on)}
        | {"design, s": figure(on["design_seconds"]), "design, MB": figure(on["design_megabytes"])}
        for _, on in pairs
    ]
    return Table("runs", "The controllers and the recorded runs:", rows)


def costs(pairs: list[list[Entry]]) -> Table:
    def cost(entry: Entry, side: str) -> str:
        lost = entry[f"{side}_lost"]
        return percent(entry[f"{side}_excess"]) + (f" ({lost} lost)" if lost else "")

    rows = [
        {"plant": off["plant"], "guard off": cost(off, "pwq"), "guard on": cost(on, "pwq")}
        | {"DAQP": cost(off, "daqp"), "DAQP, shortest": cost(off, "daqp_shortest")}
        for off, on in pairs
    ]
    return Table("costs", "Mean closed-loop cost above the optimum, over the starts not lost:", rows)


def comparison(pairs: list[list[Entry]], quick: bool) -> Iterator[Table]:
    yield from (speed(pairs), variants(pairs), tails(pairs), runs(pairs))
    if not quick:
        yield costs(pairs)
