import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[3]

# Names that are keywords, predefined, taken by the block, equal once made into identifiers, or markup.
CLASHES = """
[plant]
A = [[0.9, 0.2, 0, 0], [0, 0.8, 0.1, 0], [0, 0, 0.5, 0], [0, 0, 0, 0.1]]
B = [[0, 0, 1], [1, 0, 0], [0, 1, 0], [0, 0, 1]]
sample_time = 0.25
states = ["time", "status", "uMin", "uMin."]
inputs = ["step", "<html>", "θ"]
[cost]
Q = 1
R = 1
[limits]
u_min = -0.3
u_max = 0.3
[region]
x_min = -1
x_max = 1
[training]
units = 0
[simulation]
x0 = [1, 1, -1, 0.5]
"""


# Whole samples of delay that differ, a D term and a measured disturbance, in the sizes of kiln.toml.
DISCRETE_KILN = """
[plant]
A = [[0.5, 0.1, 0, 0], [0.3, 0.6, 0, 0], [0, 0.1, 0.4, 0], [0.1, 0, 0, 0.2]]
B = [[1, -0.2], [0, 0], [0, -0.6], [0, 0.9]]
E = [[0], [0.3], [0.2], [0]]
C = [[0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]
D = [[0, 0], [0, 0], [0, 0.25]]
sample_time = 0.3
input_delay = [0.6, 0]
[operating_point]
u = [2, 1.5]
[cost]
Q = 1
R = 1
[setpoint]
outputs = ["y1", "y2"]
min = -1
max = 1
[observer]
[training]
units = 0
[simulation]
steps = 24
disturbances = [[0, 1], [2, -1]]
"""

TANKS, KILN = ((ROOT / f"capi/test/{name}.toml").read_text("utf-8") for name in ("tanks", "kiln"))

# By the package's name: a problem, and the flags of its export.
PACKAGES = {
    "Tanks": (TANKS, "--name=Tanks"),
    "model_1": (CLASHES, "--name=model"),
    "Kiln": (KILN, "--name=Kiln"),
    "Discrete": (DISCRETE_KILN, "--name=Discrete"),
    "Prompt": (KILN.replace("input_delay = 0.4", ""), "--name=Prompt"),
    "SourceTanks": (TANKS, "--name=SourceTanks", "--source"),
    "SourceKiln": (KILN, "--name=SourceKiln", "--source"),
}


@pytest.fixture(scope="session")
def packages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("packages") / "my models"
    for name, (text, *flags) in PACKAGES.items():
        problem = folder.parent / {TANKS: "tanks.toml", KILN: "kiln.toml"}.get(text, f"{name}.toml")
        problem.write_text(text, encoding="utf-8")
        designed = subprocess.check_output(["bash", "capi/test/design.sh", problem], text=True, cwd=ROOT)
        subprocess.check_output(["pwq", "export", "modelica", designed.strip(), "-o", folder, *flags])
    return {name: folder / name for name in PACKAGES}


@pytest.fixture(params=PACKAGES)
def package(request, packages):
    return packages[request.param]
