"""The file that is exported, and its agreement with the standards."""

import html
import re
import shutil
import subprocess
import tomllib
import zipfile

import fmpy
import pytest
from fmpy.validation import validate_fmu
from support import HEADERS, PROBLEMS, PWQ, ROOT, SHIM, STRICT, Instance, controller, run, simulation


@pytest.mark.parametrize("name", PROBLEMS)
def test_fmpy_finds_nothing(exported, name, version):
    assert validate_fmu(str(exported(name, version))) == []


def test_names_units_and_limits_are_the_problems(exported, version):
    problem = tomllib.loads(PROBLEMS["tanks"].read_text())
    plant, model = problem["plant"], fmpy.read_model_description(exported("tanks", version))

    def described(causality):
        chosen = [v for v in model.modelVariables if v.causality == causality]
        return [(v.name, v.unit, float(v.min), float(v.max)) for v in chosen]

    assert described("input") == list(
        zip(plant["states"], plant["state_units"], [0] * 3, problem["limits"]["x_max"], strict=True)
    )
    assert described("output") == [("pump 1", "m3/s", 0, 1), ("der", "%", 0, 0.7), ("status", None, 0, 3)]
    assert [float(v.start) for v in model.modelVariables[:3]] == problem["operating_point"]["x"]
    parameters = ["guard", "pump 1_min", "der_min", "pump 1_max", "der_max"]
    starts = ["pump 1_start", "der_start"]
    assert [v.name for v in model.modelVariables if v.causality == "parameter"] == parameters + starts
    assert float(model.defaultExperiment.stepSize) == 0.003
    assert model.coSimulation.fixedInternalStepSize is None
    for unknown in model.initialUnknowns:
        assert [v.name for v in unknown.dependencies] == parameters + starts
    for unknown in model.outputs:
        assert [v.name for v in unknown.dependencies] == [*plant["states"], *parameters] * (version == 3)
    flow = next(unit.baseUnit for unit in model.unitDefinitions if unit.name == "m3/s")
    assert (flow.m, flow.s, flow.kg, flow.factor) == (3, -1, 0, 1)


def test_the_documentation_has_the_certificate_and_keeps_names_as_text(exported, version):
    page = zipfile.ZipFile(exported("tanks", version)).read("documentation/index.html").decode()
    verdict = tomllib.loads(controller("tanks").read_text())["certificate"]["verdict"]
    assert page.index("With the guard on") < page.index("above optimal") < page.index(f"<td>{verdict}: ")
    assert "Linux x86-64" in page
    assert "<3>" not in page and "höhe <3> ??/" in html.unescape(page)


def test_the_page_gives_the_time_of_a_step_on_request(tmp_path):
    run(PWQ, "export", "fmu", controller("cart"), "-o", tmp_path / "timed.fmu", "--timing")
    assert b"a step takes" in zipfile.ZipFile(tmp_path / "timed.fmu").read("documentation/index.html")


def test_the_licences_of_all_that_the_runtime_holds_go_with_it(exported, version):
    path = exported("cart", version)
    text = zipfile.ZipFile(path).read("documentation/licenses/license.txt").decode()
    linked = run("go", "version", "-m", path.with_suffix("") / "resources/linux-amd64.bin")
    modules = re.findall(r"\tdep\t(\S+)\t(\S+)", linked)
    assert len(modules) >= 3
    for name, release in [*modules, ("Go", run("go", "env", "GOVERSION").strip())]:
        assert re.search(rf"== {re.escape(name)} {re.escape(release)}: \S+\n\n[^=]*Copyright", text), name


def test_the_fmus_own_names_give_way_and_limits_may_be_missing(tmp_path, version):
    (tmp_path / "p.toml").write_text(
        'plant = {A = [[0.5, 0], [0, 0.5]], B = [1, 1], states = ["time", "guard"], inputs = ["status"]}\n'
        "cost = {Q = 1, R = 1}\nregion = {x_min = -1, x_max = 1}"
    )
    run(PWQ, "design", tmp_path / "p.toml", "-o", tmp_path / "p.pwq")
    path = tmp_path / "2 régulateurs <&>.fmu"
    run(PWQ, "export", "fmu", tmp_path / "p.pwq", "-o", path, "--fmi", str(version))
    assert validate_fmu(str(path)) == []
    model = fmpy.read_model_description(path)
    assert re.fullmatch(r"[A-Za-z]\w*", model.coSimulation.modelIdentifier, re.ASCII)
    assert [v.name for v in model.modelVariables][:5] == ["time", "guard", "status", "status_", "guard_"]
    assert model.modelVariables[0].min is None

    fmu = Instance(fmpy.extract(path, tmp_path / "unpacked")).start()
    free = fmu.step([100, 100], 0, 1)
    fmu.give(["status_max"], [3])
    assert fmu.step([100, 100], 1, 1) == pytest.approx(free) and fmu.step([-100, -100], 2, 1) == [3]


def test_export_needs_no_compiler_or_checkout_and_repeats_its_bytes(exported, tmp_path):
    for folder in ("bin", "lib"):
        shutil.copytree(ROOT / "build" / folder, tmp_path / folder)
    command = [tmp_path / "bin/pwq", "export", "fmu", controller("cart"), "-o", tmp_path / "cart2.fmu"]
    assert "Linux x86-64 (glibc 2." in run(*command, env={})
    assert (tmp_path / "cart2.fmu").read_bytes() == exported("cart", 2).read_bytes()

    shutil.rmtree(tmp_path / "lib")
    failed = subprocess.run(command, capture_output=True, text=True)
    assert failed.returncode == 1 and "fmi2.so is missing" in failed.stderr
    assert (tmp_path / "cart2.fmu").read_bytes() == exported("cart", 2).read_bytes()
    assert subprocess.run([*command, "--fmi", "1"], capture_output=True).returncode == 2


def test_fmpys_own_loop_runs_it(exported, version):
    start = {"position": 2, "velocity": 1.4}
    result = fmpy.simulate_fmu(str(exported("cart", version)), stop_time=1, start_values=start)
    assert result["force"][0] == simulation("cart")["u"][0, 0]


def test_every_function_of_the_standard_is_exported_and_nothing_else(version):
    declared = re.findall(r"FMI\d_Export\s+\w+\s+(\w+);", (HEADERS / f"fmi{version}Functions.h").read_text())
    symbols = run("nm", "-D", "--defined-only", ROOT / f"build/lib/pwq/linux-amd64/fmi{version}.so")
    assert len(declared) > 40
    assert sorted(line.split()[-1] for line in symbols.splitlines()) == sorted(declared)


def test_our_functions_have_the_standards_prototypes(version):
    standard = HEADERS / f"fmi{version}Functions.h"
    run("cc", *STRICT, "-fsyntax-only", "-Icapi", "-include", standard, SHIM / f"fmi{version}.c")


def test_our_types_are_the_standards(tmp_path, version):
    ours = SHIM / f"fmi{version}_types.h"
    text = ours.read_text()
    facts = re.findall(r"(fmi\w+) = \d", text) + [f"sizeof({t})" for t in re.findall(r"} (fmi\w+);", text)]
    facts += [f"sizeof({t})" for t in re.findall(r"\(\*(fmi\w+)\)", text)]
    if version == 2:
        facts += [f"offsetof(fmi2CallbackFunctions, {f})" for f in ("logger", "componentEnvironment")]
        facts += [f"offsetof(fmi2EventInfo, {f})" for f in ("nextEventTimeDefined", "nextEventTime")]
    logger = re.search(r"typedef void \(\*(fmi\w*Log\w+)\)(.*?);", text, re.DOTALL)
    facts.append(f"__builtin_types_compatible_p({logger[1]}, void (*){logger[2]})")
    prints = "".join(f'printf("%d\\n", (int){fact});' for fact in facts)

    def measured(header, more=""):
        source = f'#include <stdio.h>\n#include "{header}"\n{more}\nint main(void) {{ {prints} }}'
        run("cc", "-Icapi", "-xc", "-", "-o", tmp_path / "facts", input=source)
        return dict(zip(facts, run(tmp_path / "facts").split(), strict=True))

    same = " && ".join(f"(int)STATUS_{s.upper()} == fmi{version}{s}" for s in ("OK", "Warning", "Error"))
    statuses = f'#include "{SHIM}/log.h"\n_Static_assert({same}, "");'
    assert measured(ours) == measured(HEADERS / f"fmi{version}Functions.h", statuses)
