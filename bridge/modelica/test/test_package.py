"""The exported package, through two Modelica front ends."""

import re
import shutil
import subprocess
import tomllib
from pathlib import Path

import numpy as np
import pymoca.parser
import pytest
import rumoca

HERE = Path(__file__).resolve().parent

# Names that are keywords, predefined, taken by the block, equal once made into identifiers, or markup.
CLASHES = """
[plant]
A = [[0.9, 0.2, 0, 0], [0, 0.8, 0.1, 0], [0, 0, 0.5, 0], [0, 0, 0, 0.1]]
B = [[0, 0, 1], [1, 0, 0], [0, 1, 0], [0, 0, 1]]
sample_time = 0.25
states = ["time", "status", "a b", "a.b"]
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


def run(*command):
    return subprocess.check_output(command, text=True, cwd=HERE.parents[2])


@pytest.fixture(params=["continuous", "discrete"])
def package(request, tmp_path):
    problem, title, name = "examples/hosts/tanks.toml", "Tanks", "Tanks"
    if request.param == "discrete":
        problem, title, name = tmp_path / "clashes.toml", "model", "model_1"
        problem.write_text(CLASHES, encoding="utf-8")
    controller = run("bash", "capi/test/design.sh", problem).strip()
    run("pwq", "export", "modelica", controller, "-o", tmp_path / "my models", "--name", title)
    shutil.copytree(HERE / "Modelica", tmp_path / "my models/Modelica")
    return tmp_path / "my models" / name


def load(package):
    session = rumoca.Session(roots=[str(package.parent)])
    return session.load(package / "Example.mo", model=f"{package.name}.Example")


def test_the_layout_is_standard_and_pymoca_parses_it(package):
    members = (package / "package.order").read_text().split()
    assert {path.stem for path in package.glob("*.mo")} == {*members, "package"}
    for member in members:
        tree = pymoca.parser.parse((package / f"{member}.mo").read_text("utf-8"), bypass_cache=True)
        assert list(tree.classes[package.name].classes) == [member]
    assert (
        package.name in pymoca.parser.parse((package / "package.mo").read_text(), bypass_cache=True).classes
    )

    text = "".join(path.read_text("utf-8") for path in package.glob("*.mo"))
    resources = set(re.findall(rf'"modelica://{package.name}/([^"]*)"', text))
    assert len(resources) == 3 and all((package / path).exists() for path in resources)


def test_the_external_calls_fit_the_c_side(package, tmp_path):
    """Declares each function as the specification maps its call to C, which must not conflict."""
    text = (package / "Instance.mo").read_text() + (package / "step.mo").read_text()
    c_types = {
        "String": "const char *",
        "Boolean": "int",
        "Integer": "int",
        "Real": "double",
        "Instance": "void *",
    }
    types = {}
    for direction, kind, name, array in re.findall(r"(input|output) (\w+) (\w+)(\[?)", text):
        const = "const " if direction == "input" else ""
        types[name] = f"{const}{c_types[kind]} *" if array else c_types[kind]
    source = '#include "pwq_modelica.c"\n'
    calls = re.findall(r'external "C" (?:(\w+) = )?(\w+)\((.*)\) annotation', text)
    for result, function, arguments in calls:
        names = re.sub(r"size\(.*?\)", "size", arguments).split(", ")
        listed = ", ".join((types | {"size": "size_t"})[name] for name in names)
        source += f"{types.get(result, 'void')} {function}({listed});\n"
    assert len(calls) == 3
    (tmp_path / "calls.c").write_text(source)
    run("cc", "-Werror", "-fsyntax-only", f"-I{package}/Resources/Include", f"-I{HERE}", tmp_path / "calls.c")


def test_it_keeps_the_rules_of_modelica_3_6_on_external_functions(package):
    """Neither front end checks these: sections 12.3 and 12.9.4."""
    text = re.sub(r"//.*", "", "".join(path.read_text("utf-8") for path in package.glob("*.mo")))
    assert len(re.findall(r"^ *(?:im)?pure function ", text, re.MULTILINE)) == text.count('external "C"')
    assert not re.search(r"(?<!not )initial\(\)|initial algorithm", text)
    included = re.findall(r"#include (\S+)", (package / "Resources/Include/pwq_modelica.c").read_text())
    assert included == ["<stdlib.h>", '"ModelicaUtilities.h"']


def test_the_library_has_its_licences_with_it(package):
    assert "The Go Authors" in (package / "Resources/Licenses/licenses.txt").read_text()


def test_rumoca_flattens_it_and_stops_only_at_the_external_object(package):
    with pytest.raises(rumoca.CompileError, match="failed in ToDae.*unsupported type `Instance`"):
        load(package)


def test_the_example_simulates_with_clipped_lqr_in_place_of_the_library(package):
    controller = package / "Resources/Data/controller.pwq"
    file = tomllib.loads(controller.read_text("utf-8"))
    rest, limits, K = file["operating_point"], file["limits"], file["derived"]["K"]
    law = ""
    for j, row in enumerate(K):
        move = " + ".join(f"({-k}) * (x[{i + 1}] - {rest['x'][i]})" for i, k in enumerate(row))
        law += (
            f"u[{j + 1}] := max({limits['u_min'][j]}, min({limits['u_max'][j]}, {rest['u'][j]} + {move}));\n"
        )
    step = (package / "step.mo").read_text().replace("input Instance", "input Real").replace("impure ", "")
    (package / "step.mo").write_text(
        step[: step.index("external")] + f"algorithm\n{law}status := 0;\nend step;"
    )
    block = (package / "Controller.mo").read_text("utf-8")
    block = re.sub(r"Instance instance = .*", "parameter Real instance = 0;", block)
    (package / "Controller.mo").write_text(block, "utf-8")

    period, A, B = (
        file["plant"]["sample_time"],
        np.array(file["derived"]["A"]),
        np.array(file["derived"]["B"]),
    )
    result = load(package).simulate(
        t=10 * period, dt=period / 4, config=rumoca.SimConfig(rtol=1e-9, atol=1e-11)
    )
    x = np.array(file["simulation"]["x0"]) - rest["x"]
    for k in range(10):
        u = np.clip(rest["u"] - K @ x, limits["u_min"], limits["u_max"])
        middle = np.abs(np.asarray(result.time) - (k + 0.5) * period).argmin()
        np.testing.assert_allclose([result[f"u[{j + 1}]"][middle] for j in range(len(u))], u, atol=1e-5)
        x = A @ x + B @ (u - rest["u"])
