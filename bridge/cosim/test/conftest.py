import json
import os
import resource
import subprocess
import tomllib
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from rigs import BINARY, description, write_zip
from support import HEADERS, PWQ, STRICT, controller, run
from zoo import description as zoo_description

MEMORY, SECONDS = 1 << 30, 60


@pytest.fixture(params=[2, 3], ids=["fmi2", "fmi3"])
def version(request):
    return request.param


def compile_plant(name, folder):
    path, source, binaries = folder / "plant.so", Path(__file__).with_name(name), {}
    for version in (2, 3):
        run("cc", *STRICT, "-shared", "-fPIC", f"-DFMI={version}", "-isystem", HEADERS, source, "-o", path)
        binaries[version] = path.read_bytes()
    return binaries


@pytest.fixture(scope="session")
def rig_binaries(tmp_path_factory):
    return compile_plant("rig.c", tmp_path_factory.mktemp("rig"))


@pytest.fixture
def rig(rig_binaries, tmp_path):
    """Makes the FMU of rig.c; the changes replace entries, or remove them with None."""

    def make(version, changes=()):
        entries = {"modelDescription.xml": description(version), BINARY[version]: rig_binaries[version]}
        return write_zip(tmp_path / "the rïg.fmu", entries | dict(changes))

    return make


class Cosim:
    """Runs pwq cosim under caps on memory and processor time, and checks that it leaves nothing behind."""

    def __init__(self, folder):
        self.csv, self.temporary = folder / "run.csv", folder / "temp földer"
        self.temporary.mkdir()

    def start(self, plant, *flags, problem="cart"):
        def cap():
            resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY))
            resource.setrlimit(resource.RLIMIT_CPU, (SECONDS, SECONDS))

        stop = [] if "--stop" in flags else ["--stop", "8"]
        designed = problem if isinstance(problem, Path) else controller(problem)
        command = [PWQ, "cosim", designed, plant, "--csv", self.csv, "--progress=none", *stop, *flags]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen(
            command, env=os.environ | {"TMPDIR": str(self.temporary)}, preexec_fn=cap, **pipes
        )

    def finish(self, process, status):
        self.stdout, self.stderr = process.communicate(timeout=300)
        assert process.returncode == status, self.stderr
        assert not list(self.temporary.iterdir()) and "goroutine" not in self.stderr
        return np.loadtxt(self.csv, delimiter=",", skiprows=1, ndmin=2) if self.csv.exists() else None

    def __call__(self, plant, *flags, status=0, **options):
        """Gives the rows of the CSV file, or None where there is none."""
        return self.finish(self.start(plant, *flags, **options), status)


@pytest.fixture
def cosim(tmp_path):
    return Cosim(tmp_path)


@pytest.fixture(scope="session")
def zoo_binaries(tmp_path_factory):
    return compile_plant("zoo.c", tmp_path_factory.mktemp("zoo"))


@pytest.fixture
def zoo(zoo_binaries, tmp_path):
    """Makes an FMU of zoo.c; the arguments are those of zoo.description, and edits of its text."""

    def make(name, version, *arguments, edits=(), **options):
        text = zoo_description(name, version, *arguments, **options)
        for old, new in dict(edits).items():
            assert old in text
            text = text.replace(old, new)
        entries = {"modelDescription.xml": text, BINARY[version]: zoo_binaries[version]}
        return write_zip(tmp_path / f"{name}.fmu", entries)

    return make


class Linearize:
    """Runs pwq linearize, and gives what it prints as JSON, with arrays for its lists of numbers."""

    def __init__(self, folder):
        self.path, self.temporary = folder / "problem.toml", folder / "scratch"
        self.temporary.mkdir()

    def text(self, plant, *flags, status=0, sample_time=0.1):
        command = [
            PWQ,
            "linearize",
            plant,
            "-o",
            self.path,
            f"--sample-time={sample_time}",
            "--progress=none",
        ]
        environment = os.environ | {"TMPDIR": str(self.temporary)}
        done = subprocess.run(
            [*command, *flags], capture_output=True, text=True, env=environment, timeout=300
        )
        self.stderr = done.stderr
        assert done.returncode == status and not list(self.temporary.iterdir()), done.stderr
        return done.stdout

    def __call__(self, plant, *flags, **options):
        found = json.loads(self.text(plant, "--json", "--overwrite", *flags, **options))
        self.problem = tomllib.loads(self.path.read_text())
        return SimpleNamespace(**found | {key: np.array(found[key]) for key in [*"ABCDExuyd", "poles"]})

    def design(self, lines="", *flags):
        """Designs the problem as written, after more lines, which start under [limits]."""
        self.path.write_text(self.path.read_text() + lines)
        run(PWQ, "design", self.path, "-o", self.path.with_suffix(".pwq"), *(flags or ["--units=0"]))
        return self.path.with_suffix(".pwq")


@pytest.fixture
def linearize(tmp_path):
    return Linearize(tmp_path)
