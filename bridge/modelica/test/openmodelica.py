"""Runs the OpenModelica compiler that .ci/setup installs, with its own C compiler."""

import csv
import os
import subprocess
from pathlib import Path

import numpy as np

HERE = Path(__file__).resolve().parent
CONDA = (HERE.parents[2] / "build/tools/conda").resolve()


def conda(folder, *command):
    """Gives all that one of conda's programs prints."""
    environment = os.environ | {
        "PATH": f"{CONDA}/bin:{os.environ['PATH']}",
        "TMPDIR": str(folder),
        "HOME": str(folder),
    }
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True, "timeout": 900}
    done = subprocess.run(command, cwd=folder, env=environment, **options)
    print(done.stdout)
    done.check_returncode()
    return done.stdout


def omc(folder, files, *commands):
    """Loads the files beside the stand-in for the standard library, and runs the commands."""
    loads = [f'loadFile("{file}")' for file in (HERE / "Modelica/package.mo", *files)]
    script = [f'setModelicaPath("{HERE}")', 'setCFlags(getCFlags() + " -O0")', *loads, *commands]
    (folder / "run.mos").write_text("".join(f"{line}; getErrorString();\n" for line in script), "utf-8")
    said = conda(folder, "omc", "run.mos")
    assert "Error" not in said  # its exit status is 0 whatever happens
    return said


def simulate(folder, files, model, stop, harmless=""):
    """Any warning fails the run, but for one with the harmless words."""
    options = f'stopTime = {stop}, numberOfIntervals = 10, tolerance = 1e-11, outputFormat = "csv"'
    said = omc(folder, files, f"simulate({model}, {options})")
    assert "The simulation finished successfully" in said
    assert all(harmless and harmless in line for line in said.splitlines() if "warning" in line.lower())
    return Result(folder / f"{model}_res.csv")


class Result:
    """A result file, which has a row before and after each event."""

    def __init__(self, path):
        with path.open(encoding="utf-8") as file:
            names, *rows = csv.reader(file, skipinitialspace=True)
        self.columns = dict(zip(names, np.array(rows, float).T, strict=True))

    def at(self, times, *names):
        """The values after all that happens at these times. A vector's name stands for its entries."""
        rows = np.searchsorted(self.columns["time"], np.asarray(times) + 1e-7) - 1
        found = [key for name in names for key in self.columns if key == name or key.startswith(f"{name}[")]
        return np.column_stack([self.columns[key][rows] for key in found])
