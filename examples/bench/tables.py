"""Results as tables, in plain text or Markdown."""

from collections.abc import Iterator
from dataclasses import dataclass
from statistics import geometric_mean, median

from compare import Entry

MEAN = "geometric mean (median)"
PEERS = {"DAQP": "daqp_faster", "shortest": "daqp_shortest"}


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


def ratio(entries: list[Entry], peer: str, ours: str = "pwq") -> str:
    """The peer's time over ours. For several plants it is the geometric mean, with the median in brackets."""
    ratios = [entry[f"{peer}_ns"] / entry[f"{ours}_ns"] for entry in entries]
    return figure(geometric_mean(ratios)) + (f" ({figure(median(ratios))})" if len(ratios) > 1 else "")


def our_means(off: Entry, on: Entry) -> dict[str, str]:
    return {"guard off": figure(off["pwq_ns"]), "guard on": figure(on["pwq_ns"])}


def with_horizon(entry: Entry, peer: str) -> str:
    return f"{figure(entry[f'{peer}_ns'])} ({entry[f'{peer}_horizon']})"


def spread(entry: Entry, side: str) -> str:
    return f"{figure(entry[f'{side}_p99_ns'])} / {figure(entry[f'{side}_worst_ns'])}"


def cost(entry: Entry, side: str) -> str:
    lost = entry[f"{side}_lost"]
    return percent(entry[f"{side}_excess"]) + (f" ({lost} lost)" if lost else "")


def recoveries(entry: Entry) -> str:
    return percent(entry["infeasible_share"] + entry["unverified_share"])


def daqp_error(entry: Entry) -> str:
    return f"{max(entry[key] for key in entry if key.endswith('_error')):.0e}"


def speed(pairs: list[list[Entry]], name: str = "speed") -> Table:
    def ratios(chosen: list[list[Entry]]) -> dict[str, str]:
        guarded = [on | {"unguarded_ns": off["pwq_ns"]} for off, on in chosen]
        return {"on/off": ratio(guarded, "pwq", "unguarded")} | {
            f"{title}/on": ratio(guarded, peer) for title, peer in PEERS.items()
        }

    rows = [
        {"plant": on["plant"]}
        | our_means(off, on)
        | {f"{title} (N)": with_horizon(on, peer) for title, peer in PEERS.items()}
        | ratios([[off, on]])
        for off, on in pairs
    ]
    return Table(
        name, "Mean step in ns, and ratios of those times:", [*rows, {"plant": MEAN} | ratios(pairs)]
    )


def generated(pairs: list[list[Entry]], name: str = "generated") -> Iterator[Table]:
    def ratios(entries: list[Entry]) -> dict[str, str]:
        return {
            f"{title}/C": ratio(entries, peer, "c") for title, peer in ({"guard on": "pwq"} | PEERS).items()
        }

    if entries := [on for _, on in pairs if "c_ns" in on]:
        rows = [
            {"plant": on["plant"], "C": figure(on["c_ns"])}
            | ratios([on])
            | {"steps that differ": percent(on["c_differing_share"])}
            for on in entries
        ]
        title = "Mean step of the generated C in ns, and the other times over it:"
        yield Table(name, title, [*rows, {"plant": MEAN} | ratios(entries)])


def tails(pairs: list[list[Entry]], name: str = "tails") -> Table:
    rows = [
        {"plant": on["plant"], "guard off": spread(off, "pwq"), "guard on": spread(on, "pwq")}
        | {title: spread(on, peer) for title, peer in PEERS.items()}
        | {"fallbacks": percent(on["fallback_share"])}
        for off, on in pairs
    ]
    return Table(name, "99th percentile / worst step in ns, and the guard's fallbacks:", rows)


def costs(pairs: list[list[Entry]]) -> Table:
    peers = {"DAQP": "daqp", "shortest": "daqp_shortest", "terminal set": "daqp_terminal"}
    rows = [
        {"plant": on["plant"], "guard off": cost(off, "pwq"), "guard on": cost(on, "pwq")}
        | {title: cost(on, peer) for title, peer in peers.items() if f"{peer}_lost" in on}
        for off, on in pairs
    ]
    return Table("costs", "Mean closed-loop cost above the optimum, over the starts not lost:", rows)


def equal_guarantees(pairs: list[list[Entry]]) -> Table:
    def ratios(entries: list[Entry]) -> dict[str, str]:
        return {"terminal set/on": ratio(entries, "daqp_terminal", "daqp_terminal_guarded")}

    rows = [
        {"plant": on["plant"], "rows of the set": str(on["daqp_terminal_rows"])}
        | {"terminal set (N)": with_horizon(on, "daqp_terminal")}
        | ratios([on])
        for _, on in pairs
    ]
    rows.append({"plant": MEAN} | ratios([on for _, on in pairs]))
    return Table("terminal", "Mean step in ns of DAQP with a terminal set, and its ratio to ours:", rows)


def variants(pairs: list[list[Entry]]) -> Table:
    peers = {"DAQP, plain": "daqp", "DAQP, shifted": "daqp_shifted", "OSQP": "osqp"}
    rows = [
        {
            "plant": on["plant"],
            "batch, off": figure(off["pwq_batch_ns"]),
            "batch, on": figure(on["pwq_batch_ns"]),
        }
        | {title: figure(on.get(f"{peer}_ns")) for title, peer in peers.items()}
        for off, on in pairs
    ]
    return Table("variants", "Mean step in ns in a batch, and of each peer at the fixed horizon:", rows)


def runs(pairs: list[list[Entry]]) -> Table:
    rows = [
        {"plant": on["plant"]}
        | {key: f"{on[key]:,}" for key in ("states", "inputs", "units", "steps")}
        | {"unrecoverable steps": str(on["unrecoverable_steps"]), "runs cut": str(on["runs_cut"])}
        | {"DAQP's error": daqp_error(on)}
        | {"design, s": figure(on["design_seconds"]), "design, MB": figure(on["design_megabytes"])}
        for _, on in pairs
    ]
    return Table("runs", "The controllers and the recorded runs:", rows)


def comparison(pairs: list[list[Entry]], quick: bool) -> Iterator[Table]:
    yield from (speed(pairs), *generated(pairs), tails(pairs), costs(pairs))
    if not quick:
        yield from (equal_guarantees(pairs), variants(pairs), runs(pairs))
