"""Where the benchmark's programs are, and how they are called."""

import hashlib
import json
import os
import subprocess
import sys
from base64 import b64decode, b64encode
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
PLANTS = ROOT / "examples/plants"
BUILD = ROOT / "build"
PWQ = BUILD / "bin/pwq"
WORK = BUILD / "bench"
# The code on which the results in the cache depend.
METHOD = """recording.py peers.py daqp_peer.py terminal.py replay/daqp_side.c replay/loops.c
exact/record.go exact/plant.go exact/track.go exact/costs.go exact/mpc.go exact/table.go"""


class BenchError(Exception):
    """A program failed, or a peer gave a wrong answer."""


def note(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def call(*command: object, given: str | None = None, env: dict[str, str] | None = None) -> str:
    words = [str(word) for word in command]
    done = subprocess.run(words, input=given, env=os.environ | (env or {}), capture_output=True, text=True)
    if done.returncode != 0:
        raise BenchError(f"{' '.join(words)} failed: {done.stderr.strip()}")
    return done.stdout


def cache_path(name: str, *sources: Path | str) -> Path:
    """Returns a path that changes with the content of the files and with the strings."""
    digest = hashlib.sha256()
    for source in sources:
        digest.update(source.read_bytes() if isinstance(source, Path) else source.encode())
    (WORK / "cache").mkdir(exist_ok=True)
    return WORK / "cache" / f"{digest.hexdigest()[:16]}-{name}"


def cached(path: Path, make: Callable[[], str]) -> str:
    if not path.exists():
        partial = path.with_name(f"{path.name}.{os.getpid()}")
        partial.write_text(make())
        partial.replace(path)
    return path.read_text()


def kept(name: str, sources: Iterable[Path | str], make: Callable[[], Any]) -> Any:
    """Returns a result that is made again only when the sources or the benchmark's own code change."""
    code = [HERE / name for name in METHOD.split()]
    path = cache_path(f"{name}.json", *code, os.environ.get("DAQP_VERSION", ""), *sources)
    return json.loads(cached(path, lambda: json.dumps(make())))


def unpacked(table: Any) -> Array:
    """Reads the table of exact/table.go."""
    return np.frombuffer(b64decode(table["Bytes"])).reshape(-1, table["Columns"])


def packed(table: Array) -> str:
    return json.dumps({"Columns": table.shape[1], "Bytes": b64encode(table.tobytes()).decode()})


def write_matrices(path: Path, matrices: Iterable[ArrayLike]) -> Path:
    """Writes the format of replay/matrix.h."""
    with path.open("wb") as file:
        for matrix in map(np.atleast_2d, matrices):
            np.concatenate([matrix.shape, matrix.ravel()], dtype=np.float64).tofile(file)
    return path


def exact(*arguments: object, given: str | None = None) -> Any:
    """Runs the Go program, and returns its result."""
    return json.loads(call(WORK / "exact", *arguments, given=given))


@dataclass(frozen=True)
class Design:
    """A controller file, and what designing it took where that was done here."""

    controller: Path
    seconds: float | None = None
    megabytes: float | None = None


def design(problem: Path, *options: str) -> Design:
    """Designs once for each build of the command."""
    controller = cache_path(f"{problem.stem}.pwq", PWQ, problem, *options)

    def measure() -> str:
        note(" ".join(["designing", problem.stem, *options]))
        return call(WORK / "usage", PWQ, "design", problem, "-o", controller, *options).splitlines()[-1]

    seconds, peak = map(float, cached(controller.with_suffix(".usage"), measure).split()[:2])
    return Design(controller, seconds, peak / 1e6)
