"""conda.py FOLDER PACKAGE... installs packages from conda-forge into a folder, with no need of conda."""

import asyncio
import sys
import tempfile
from pathlib import Path

from rattler import MatchSpec, RepoDataRecord, VirtualPackage, install, solve

# Only OpenModelica's editors and its Java interface need these. With what they bring, they double its size.
UNUSED = {"libegl", "libgl", "openjdk", "openscenegraph", "qt-webengine"}


def needed(specs: list[str], solution: list[RepoDataRecord]) -> list[RepoDataRecord]:
    unvisited = {
        record.name.normalized: record for record in solution if record.name.normalized not in UNUSED
    }
    kept, wanted = [], list(specs)
    while wanted:
        if record := unvisited.pop(MatchSpec(wanted.pop()).name.normalized, None):
            kept.append(record)
            wanted += record.depends
    return kept


async def main(folder: Path, specs: list[str]) -> None:
    solution = await solve(["conda-forge"], specs, virtual_packages=VirtualPackage.detect())
    with tempfile.TemporaryDirectory(dir=folder.parent) as cache:
        await install(needed(specs, solution), folder, cache_dir=Path(cache), show_progress=False)


if __name__ == "__main__":
    asyncio.run(main(Path(sys.argv[1]).resolve(), sys.argv[2:]))
