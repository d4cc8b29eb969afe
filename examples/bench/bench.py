"""The benchmark's command line. docs/benchmarks.md gives the method."""

import argparse
import json
import os
import platform
import re
import sys
from collections.abc import Container, Iterator
from importlib.metadata import version
from math import ceil
from pathlib import Path
from tempfile import TemporaryDirectory

import cases
import preview
import riding
import studies
import tracking
import waits
from compare import HORIZONS, Effort, Entry, compare
from recording import Recording
from tables import Table, comparison
from tools import BUILD, PLANTS, WORK, BenchError, Design, call, design, note

BESIDE_DAQP = (*HORIZONS, *tracking.NAMES, *preview.NAMES, *riding.NAMES)
NAMES = tuple(dict.fromkeys((*BESIDE_DAQP, *cases.NAMES)))


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="./build.sh bench", description="Time pwq beside other solvers.")
    add = parser.add_argument
    add("plants", nargs="*", metavar="PLANT", help=f"any of {', '.join(NAMES)}; default: all")
    add("--controllers", type=Path, metavar="DIR", help="take DIR/PLANT.pwq instead of designing")
    add("--quick", action="store_true", help="only the main figures beside DAQP, from kept recordings")
    add("--generated", action="store_true", help="with --quick, time the generated C too")
    add("--recorder", choices=("pwq", "mpc"), default="pwq", help="the policy that drives the recorded runs")
    add("--seconds", type=float, help="spent on the means of one plant; default 3, or 0.5 with --quick")
    add("--soak", type=int, default=10_000_000, metavar="STEPS", help="steps of the memory check")
    add("--cases", action="store_true", help="only the long plans, the hard cases and the lost states")
    add("--runs", type=int, default=1000, metavar="N", help="timed starts of a regulator, or setpoints")
    add("--starts", type=int, default=8, metavar="N", help="random starts of a case, and lost states")
    add("--growth", action="store_true", help="measure growth with the plant and the network instead")
    add("--waits", action="store_true", help="time large designs and long simulations instead")
    add("--masses", type=int, nargs="*", default=studies.MASSES, metavar="N", help="chains for --growth")
    add("--units", type=int, nargs="*", default=studies.UNITS, metavar="M", help="networks for --growth")
    add("--json", type=Path, default=BUILD / "bench.json", metavar="FILE", help="default: build/bench.json")
    add("--markdown", action="store_true", help="print the tables as Markdown")
    add("--update", type=Path, metavar="PAGE", help="also renew the tables that PAGE has marked places for")
    options = parser.parse_args()
    for plant in options.plants:
        if plant not in NAMES:
            parser.error(f"no plant is called {plant}; there are {', '.join(NAMES)}")
        if options.cases and plant not in cases.NAMES:
            parser.error(f"{plant} is not among the cases, which are {', '.join(cases.NAMES)}")
        if options.quick and plant not in BESIDE_DAQP:
            parser.error(f"--quick does not measure {plant}, only {', '.join(BESIDE_DAQP)}")
    if options.quick and (options.cases or options.update):
        parser.error("--quick goes with neither --cases nor --update")
    if min(options.runs, options.starts) < 1:
        parser.error("--runs and --starts must be at least 1")
    every = cases.NAMES if options.cases else BESIDE_DAQP if options.quick else NAMES
    options.plants = list(dict.fromkeys(options.plants or every))
    options.seconds = options.seconds or (0.5 if options.quick else 3)
    options.effort = Effort(options.seconds, options.quick, options.generated or not options.quick)
    return options


def machine() -> Table:
    model = re.search(r"^model name\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    row = {
        "processor": f"{model[1] if model else 'unnamed'} ({platform.machine()})",
        "cores": str(len(os.sched_getaffinity(0))),
        "Go": call("go", "env", "GOVERSION").strip(),
        "C": call(os.environ.get("CC", "cc"), "--version").splitlines()[0],
        "DAQP": os.environ["DAQP_VERSION"],
        "OSQP": version("osqp"),
        "PIQP": version("piqp"),
    }
    return Table("machine", "Measured with:", [row])


def among(options: argparse.Namespace, names: Container[str]) -> list[str]:
    return [plant for plant in options.plants if plant in names]


def controller_for(options: argparse.Namespace, problem: Path) -> Design:
    designed = Design(options.controllers / f"{problem.stem}.pwq") if options.controllers else design(problem)
    note(f"measuring {problem.stem}")
    return designed


def save(path: Path, results: object) -> None:
    path.write_text(json.dumps(results, indent=1) + "\n")


def record(
    options: argparse.Namespace, designed: Design, starts: int, scratch: Path, noise: bool = True
) -> Recording:
    return Recording(designed.controller, options.recorder, starts, scratch, noise, fresh=not options.quick)


def regulators(options: argparse.Namespace, scratch: Path, entries: list[Entry]) -> Iterator[Table]:
    pairs, recordings = [], {}
    for plant in among(options, HORIZONS):
        designed = controller_for(options, PLANTS / f"{plant}.toml")
        recordings[plant] = record(options, designed, options.runs, scratch)
        pairs.append(compare(plant, designed, recordings[plant], options.effort))
        entries += pairs[-1]
        save(options.json, entries)
    if pairs:
        yield from comparison(pairs, options.quick)
    if pairs and not options.quick:
        plant = "masses4" if "masses4" in recordings else next(iter(recordings))
        yield studies.paths(plant, recordings[plant], options.seconds / 3)
        yield studies.memory(plant, recordings[plant], options.soak)


def trackers(options: argparse.Namespace, scratch: Path, entries: list[Entry]) -> Iterator[Table]:
    pairs = []
    for plant in among(options, tracking.NAMES):
        designed = controller_for(options, tracking.PLANTS / f"{plant}.toml")
        recording = tracking.Recording(designed.controller, ceil(options.runs / tracking.SETPOINTS), scratch)
        pairs.append(tracking.compare(plant, designed, recording, options.effort))
        entries += pairs[-1]
        save(options.json, entries)
    if pairs:
        yield from tracking.tables(pairs, options.quick)


def previewers(options: argparse.Namespace, scratch: Path, entries: list[Entry]) -> Iterator[Table]:
    own = []
    for plant in among(options, preview.NAMES):
        designed = controller_for(options, preview.PLANTS / f"{plant}.toml")
        own.append(
            preview.compare(
                plant, designed, preview.Recording(plant, designed.controller, scratch), options.effort
            )
        )
        entries.append(own[-1])
        save(options.json, entries)
    if own:
        yield from preview.tables(own)


def riders(options: argparse.Namespace, scratch: Path, entries: list[Entry]) -> Iterator[Table]:
    pairs = []
    for plant in among(options, riding.NAMES):
        case = plant.removesuffix(riding.NOISELESS)
        designed = controller_for(options, cases.FOLDER / f"{case}.toml")
        starts = ceil(options.runs / riding.CASES[case])
        quiet = record(options, designed, starts, scratch, noise=False)
        recording = record(options, designed, starts, scratch) if plant == case else quiet
        pairs.append(riding.compare(plant, designed, recording, quiet, options.effort))
        entries += pairs[-1]
        save(options.json, entries)
    if pairs:
        yield from riding.tables(pairs)


def hard_cases(options: argparse.Namespace, scratch: Path) -> Iterator[Table]:
    path, results = options.json.with_stem(f"{options.json.stem}-cases"), {}
    if cases.JERK in options.plants:
        results["plans"] = cases.long_plans(scratch)
        yield cases.plans_table(results["plans"])
    if names := among(options, cases.FILES):
        results["cases"] = [
            cases.case(name, controller_for(options, cases.FOLDER / f"{name}.toml"), options.starts)
            for name in names
        ]
        yield from cases.case_tables(results["cases"])
    if cases.PENDULUMS in options.plants:
        results["held"] = cases.held_states(options.starts, scratch)
        yield cases.held_table(results["held"])
    if results:
        save(path, results)


def beside_peers(options: argparse.Namespace, scratch: Path) -> Iterator[Table]:
    entries: list[Entry] = []
    if not options.cases:
        for group in (regulators, trackers, previewers, riders):
            yield from group(options, scratch, entries)
    if not options.quick:
        yield from hard_cases(options, scratch)
        yield machine()


def growth(options: argparse.Namespace, scratch: Path) -> Iterator[Table]:
    if options.units:
        yield studies.widths(options.units, options.seconds / 3, scratch)
    if options.masses:
        yield from studies.chains(options.masses, options.seconds / 3, scratch)


def update(page: Path, table: Table) -> None:
    opening, closing = f"<!-- table: {table.name} -->\n", "<!-- end -->"
    before, found, rest = page.read_text().partition(opening)
    if found:
        page.write_text(f"{before}{opening}{table.render(markdown=True)}\n\n{rest[rest.index(closing) :]}")


def main() -> None:
    options = arguments()
    with TemporaryDirectory(dir=WORK) as scratch:
        study = growth if options.growth else beside_peers
        for table in [waits.table(Path(scratch))] if options.waits else study(options, Path(scratch)):
            print(table.render(options.markdown), end="\n\n", flush=True)
            if options.update:
                update(options.update, table)


if __name__ == "__main__":
    try:
        main()
    except (BenchError, OSError) as error:
        sys.exit(f"bench: {error}")
