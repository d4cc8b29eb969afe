"""Every host gets the same recorded signals, and must return the same answers: bit for bit with the
library, and to rounding with the generated C.
"""

import io
import json
import shutil
import subprocess
import tomllib
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import fmpy
import numpy as np
import pwq
import pytest
from fmpy.build import build_platform_binary
from fmpy.util import create_zip_archive

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[2]
BUILD = ROOT / "build"
# As in replay.h.
GIVEN = ["y", "setpoint", "disturbance", "limits", "schedule", "applied", "low", "high"]
ROWS = 10


def run(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, cwd=ROOT, **options).stdout


@dataclass
class Record:
    """What a host is given, by samples, and the widths of u, target, estimate, margins and gaps."""

    signals: dict[str, np.ndarray]
    answered: tuple[int, ...]
    guard: bool = True

    def samples(self):
        rows = zip(*(values.tolist() for values in self.signals.values()), strict=True)
        return [dict(zip(self.signals, row, strict=True)) for row in rows]


def records(signals, steering, answered):
    steered = signals | steering
    return [Record(signals, answered), Record(signals, answered, guard=False), Record(steered, answered)]


def narrowing(low, high, samples):
    """The limits of the file, with the upper ones lowered over the middle third of the samples."""
    share = np.where(np.arange(samples) * 3 // samples == 1, 0.6, 1)[:, None]
    return {"low": np.tile(low, (samples, 1)), "high": share * high}


def margin_count(controller):
    with pwq.Controller(controller) as loop:
        return len(loop.limited)


def record_tanks(controller):
    """Noisy runs, some from where the guard must act, and one pushed far outside the limits."""
    region = np.random.default_rng(1).uniform(0, [1.6, 0.85, 1.2], (5000, 3))
    with pwq.Controller(controller) as loop:
        first_statuses = np.array([loop.reset() or loop.step_batch([x])[1][0] for x in region])
        starts = [*region[first_statuses == pwq.Status.FALLBACK][:6], *region[:6]]
        runs = [loop.simulate(x0, 15, disturbance=0.002, seed=k).x for k, x0 in enumerate(starts)]
        runs.append(loop.simulate(steps=40, pushes={5: [0, 2, 0]}).x)
    states = np.vstack(runs)
    return records(
        {"y": states}, narrowing([0.0, 0], [1, 0.7], len(states)), (2, 0, 0, margin_count(controller), 0)
    )


def record_kiln(controller):
    """The file's own run, with noise, readings that are missing or absurd, and an actuator that sticks."""
    result = json.loads(run(BUILD / "bin/pwq", "simulate", controller, "--json"))
    u, noise = np.array(result["u"]), np.random.default_rng(1).normal
    signals = {name: np.array(result[name])[: len(u)] for name in GIVEN[:3]}
    signals = {name: noise(values, 0.002) for name, values in signals.items()}
    signals["y"][10:16, 0] = signals["y"][14:17, 1] = np.nan
    signals["y"][40, 2] = 9999
    applied = np.vstack([[2.1, 1.4], np.round(u[:-1], 1)])
    return records(
        signals,
        {"applied": applied} | narrowing([0.5, 0], [4, 3], len(u)),
        (2, 2, 4, margin_count(controller), 3),
    )


def record_heater(controller):
    """A run in which the parameter sweeps past both ends of its range, and now and then jumps."""
    draw = np.random.default_rng(1).uniform
    flow = np.where(np.arange(90) % 25 == 24, draw(1, 3, 90), 2 + 1.2 * np.sin(np.arange(90) / 9))
    with pwq.Controller(controller) as loop:
        given = {"setpoint": {0: 3, 14: -2}, "measured_disturbance": {6: 0.1}}
        result = loop.simulate(
            steps=90, schedule={0.3 * k: np.clip(p, 1, 3) for k, p in enumerate(flow)}, **given
        )
    signals = {name: getattr(result, name)[:90] for name in GIVEN[:3]} | {"schedule": flow[:, None]}
    signals["y"][22:27] = np.nan
    applied = np.vstack([[0], np.round(result.u[:-1], 2)])
    return records(
        signals, {"applied": applied} | narrowing([-1.0], [2], 90), (1, 1, 2, margin_count(controller), 1)
    )


def record_ovens(controller):
    """The file's own run, with a preview that is always a little wrong, and readings that are missing."""
    result = json.loads(run(BUILD / "bin/pwq", "simulate", controller, "--json"))
    u, draw = np.array(result["u"]), np.random.default_rng(1).uniform
    ahead = np.minimum(np.arange(len(u))[:, None] + np.arange(ROWS), len(u) - 1)
    signals = {"y": np.array(result["y"])[: len(u)] + draw(-0.002, 0.002, (len(u), 2))}
    for name in GIVEN[1:4]:
        rows = np.array(result[name])[ahead]
        signals[name] = rows * draw(0.99, 1, rows.shape)
    signals["y"][10:14, 0] = signals["y"][30:32, 1] = np.nan
    applied = np.vstack([[0, 0], np.round(u[:-1], 2)])
    return records(
        signals,
        {"applied": applied} | narrowing([-1.0, -1], [0.6, 0.6], len(u)),
        (2, 2, 2, margin_count(controller), 2),
    )


@pytest.fixture(scope="module", params=["tanks", "kiln", "heater", "ovens"])
def plant(request):
    return request.param


@pytest.fixture(scope="module")
def controller(plant):
    return run("bash", "capi/test/design.sh", f"capi/test/{plant}.toml").strip()


@pytest.fixture(scope="module")
def work(tmp_path_factory):
    return tmp_path_factory.mktemp("all hosts")


@pytest.fixture(scope="module")
def recorded(plant, controller):
    recorders = {"tanks": record_tanks, "kiln": record_kiln, "heater": record_heater, "ovens": record_ovens}
    return recorders[plant](controller)


def program(command):
    """A host that is a program with the conventions of replay.h."""

    def replay(controller, record):
        widths = [record.signals[name][0].size if name in record.signals else 0 for name in GIVEN]
        rows = np.hstack([values.reshape(len(values), -1) for values in record.signals.values()]).tolist()
        text = "".join(" ".join(map(repr, row)) + "\n" for row in rows)
        arguments = map(str, (int(record.guard), *widths, *record.answered))
        return np.loadtxt(io.StringIO(run(*command, controller, *arguments, input=text)))

    return replay


def compiled(folder, source, *flags, library=None):
    compiler = ["c++", "-std=c++20"] if source.endswith(".cpp") else ["cc", "-std=c99"]
    link = [f"-L{library}", f"-Wl,-rpath,{library}", "-lpwq"] if library else ["-ldl", "-lm"]
    binary = folder / Path(source).stem
    strict = ["-Wall", "-Wextra", "-Wpedantic", "-Werror", "-Icapi/test"]
    if not binary.exists():
        run(*compiler, *strict, *flags, HERE / source, "-o", binary, *link)
    return program([binary])


def exported(target, controller, folder, *flags):
    run(BUILD / "bin/pwq", "export", target, controller, "-o", folder, *flags)
    return folder


def c(controller, work):
    return compiled(work, "replay_c.c", f"-I{BUILD}/include", library=BUILD / "lib")


def cpp(controller, work):
    return compiled(work, "replay_cpp.cpp", f"-I{BUILD}/include", library=BUILD / "lib")


def python(controller, work):
    def replay(controller, record):
        rows = []
        with pwq.Controller(controller, guard=record.guard) as loop:
            for sample in record.samples():
                if "low" in sample:
                    loop.input_limits = sample.pop("low"), sample.pop("high")
                u = loop.step(sample.pop("y"), **sample)
                estimate, gaps = loop.estimate[: record.answered[2]], loop.gaps[: record.answered[4]]
                rows.append([loop.status, *u, *loop.target, *estimate, *loop.margins, *gaps])
        return np.array(rows)

    return replay


def octave(controller, work):
    folder = exported("simulink", controller, work / "simulink")
    return program(["octave-cli", "--norc", "--quiet", "--no-history", "--path", folder, HERE / "replay.m"])


def sfunction(controller, work):
    folder = exported("simulink", controller, work / "simulink")
    return compiled(
        folder, "replay_sfunction.c", "-DMATLAB_MEX_FILE", f"-I{folder}", "-Ibridge/simulink/test"
    )


def modelica(controller, work):
    resources = exported("modelica", controller, work, "--name", "Plant") / "Plant/Resources"
    flags = [f"-I{resources}/Include", "-Ibridge/modelica/test"]
    return compiled(work, "replay_modelica.c", *flags, library=resources / "Library/linux64")


def sfunction_source(controller, work):
    folder = exported("simulink", controller, work / Path(controller).stem, "--name=plant", "--source")
    flags = ["-DMATLAB_MEX_FILE", '-DSFUNCTION="plant_sfunction.c"', f"-I{folder}", "-Ibridge/simulink/test"]
    return compiled(folder, "replay_sfunction.c", *flags)


def modelica_source(controller, work):
    folder = exported("modelica", controller, work / Path(controller).stem, "--name=Plant", "--source")
    flags = ["-DGLUE(name)=ctl_Plant_pwq_modelica_##name", "-include", "ctl_Plant_pwq_modelica.c"]
    includes = [f"-I{folder}/Plant/Resources/Include", "-Ibridge/modelica/test"]
    return compiled(folder, "replay_modelica.c", *flags, *includes)


def fmu_references(description):
    """Finds the variables of each signal by their names and roles."""
    given = {
        "Setpoint of a tracked output": "setpoint",
        "Measured disturbance": "disturbance",
        "Moving limit": "limits",
    }
    suffixes = {"applied": "_applied", "low": "_min", "high": "_max"}
    suffixes |= {"target": "_target", "estimate": "_estimate", "margin": "_margin", "gap": "_gap"}
    found = defaultdict(list)
    for v in description.modelVariables:
        if v.type in ("Boolean", "Integer", "Int32"):
            signal = v.name.rstrip("_")
        elif v.description.partition(",")[0] in given:
            signal = given[v.description.partition(",")[0]]
        elif v.name == "flow":
            signal = "schedule"
        else:
            plain = {"input": "y", "output": "u"}.get(v.causality)
            signal = next((s for s, suffix in suffixes.items() if v.name.endswith(suffix)), plain)
        found[signal].append(v.valueReference)
    return found


def fmu(version, controller, work, *flags):
    path = str(exported("fmu", controller, work / f"plant{version}.fmu", f"--fmi={version}", *flags))
    if "--source" in flags:
        unpacked = fmpy.extract(path, work / f"{Path(controller).stem}{version}")
        build_platform_binary(unpacked, configuration="Debug")
        create_zip_archive(path, unpacked)
    description = fmpy.read_model_description(path)
    references = fmu_references(description)
    answers = [r for signal in ("u", "target", "estimate", "margin", "gap") for r in references[signal]]
    set_real, get_real, get_integer = {
        2: ("setReal", "getReal", "getInteger"),
        3: ("setFloat64", "getFloat64", "getInt32"),
    }[version]

    known = tomllib.loads(Path(controller).read_text()).get("preview", {}).get("signals")
    with pwq.Controller(controller) as loop:
        names = {"setpoint": loop.tracked, "disturbance": loop.disturbances, "limits": loop.moving}

    def give(unit, sample):
        for name, values in sample.items():
            if np.ndim(values) == 2:
                columns = zip(names[name], zip(*values, strict=True), strict=True)
                values = [
                    value for signal, column in columns for value in column[: ROWS if signal in known else 1]
                ]
            getattr(unit, set_real)(references[name], values)

    def replay(controller, record):
        folder = fmpy.extract(path)
        unit = fmpy.instantiate_fmu(folder, description, "CoSimulation")
        unit.setBoolean(references["guard"], [record.guard])
        if "applied" in record.signals:
            unit.setBoolean(references["use_applied"], [True])
        if version == 2:
            unit.setupExperiment(startTime=0)
        unit.enterInitializationMode()
        give(unit, record.samples()[-1])  # what the FMU shows before its first tick must leave no trace
        unit.exitInitializationMode()
        rows = []
        for tick, sample in enumerate(record.samples()):
            give(unit, sample)
            unit.doStep(0.3 * tick, 0.3)
            rows.append(getattr(unit, get_integer)(references["status"]) + getattr(unit, get_real)(answers))
        unit.terminate()
        unit.freeInstance()
        shutil.rmtree(folder)
        return np.array(rows)

    return replay


def fmu2(controller, work):
    return fmu(2, controller, work)


def fmu3(controller, work):
    return fmu(3, controller, work)


def fmu_source(controller, work):
    """Each version takes some of the plants."""
    return fmu(2 if "tanks" in controller else 3, controller, work, "--source")


@pytest.fixture(scope="module")
def answers_of_c(controller, work, recorded):
    replay = c(controller, work)
    return [replay(controller, record) for record in recorded]


def test_the_record_tells_hosts_apart(plant, answers_of_c, recorded):
    guarded, bare, steered = answers_of_c
    assert guarded.shape == (len(recorded[0].signals["y"]), 1 + sum(recorded[0].answered))
    assert not np.array_equal(guarded, bare) and not np.array_equal(guarded, steered)
    assert (np.ptp(guarded[:, 1:], axis=0) > 0).all()
    if plant == "tanks":
        assert {pwq.Status.OK, pwq.Status.FALLBACK, pwq.Status.INFEASIBLE} <= set(guarded[:, 0])


def test_each_signal_changes_the_moves(controller, work, recorded, answers_of_c):
    replay, steered = c(controller, work), recorded[-1]
    for left_out in ({"setpoint"}, {"disturbance"}, {"schedule"}, {"applied"}, {"low", "high"}):
        fewer = {name: values for name, values in steered.signals.items() if name not in left_out}
        if len(fewer) < len(steered.signals):
            moves = replay(controller, Record(fewer, steered.answered))[:, 1:3]
            assert not np.array_equal(moves, answers_of_c[-1][:, 1:3])


@pytest.mark.parametrize("host", [cpp, python, octave, sfunction, modelica, fmu2, fmu3])
def test_every_host_answers_as_c_does(host, controller, work, recorded, answers_of_c):
    replay = host(controller, work)
    for record, expected in zip(recorded, answers_of_c, strict=True):
        np.testing.assert_array_equal(replay(controller, record), expected)


@pytest.mark.parametrize("host", [sfunction_source, modelica_source, fmu_source])
def test_every_host_answers_so_from_source(host, controller, work, recorded, answers_of_c):
    replay = host(controller, work)
    for record, expected in zip(recorded, answers_of_c, strict=True):
        np.testing.assert_allclose(replay(controller, record), expected, rtol=0, atol=1e-9, equal_nan=False)
