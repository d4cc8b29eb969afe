"""Controllers, FMUs and a version-neutral importer, for the tests of the FMU and of cosim."""

import ctypes
import functools
import itertools
import json
import os
import shutil
import subprocess
from pathlib import Path

import fmpy
import numpy as np
import pytest
from fmpy import fmi2, fmi3
from fmpy.build import build_platform_binary
from fmpy.fmi1 import FMICallException

HERE = Path(__file__).parent
ROOT = HERE.parents[2]
PWQ = ROOT / "build/bin/pwq"
SHIM = ROOT / "bridge/fmu/shim"
HEADERS = Path(fmpy.__file__).parent / "c-code"
SHARED = ["capi/test/tanks.toml", "capi/test/kiln.toml", "examples/plants/double_integrator.toml"]
PROBLEMS = {path.stem: path for path in (*HERE.glob("*.toml"), *(ROOT / path for path in SHARED))}
STRICT = ["-std=c11", "-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Werror"]
OK, WARNING, DISCARD, ERROR = range(4)
VARIADIC_LOGGER = ctypes.CFUNCTYPE(None, *fmi2.fmi2CallbackLoggerTYPE._argtypes_, ctypes.c_void_p)


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT, timeout=1200, **options)
    assert done.returncode == 0, f"{command}: exit status {done.returncode}\n{done.stdout}\n{done.stderr}"
    return done.stdout


@functools.cache
def controller(name):
    if name in ("released", "oven"):
        return HERE / f"testdata/{name}.pwq"
    return Path(run("bash", "capi/test/design.sh", PROBLEMS[name]).strip())


@functools.cache
def simulation(name, *flags):
    result = json.loads(run(PWQ, "simulate", controller(name), "--json", *flags))
    keys = ("x", "u", "status", "y", "setpoint", "disturbance", "target", "estimate")
    return {key: np.array(result[key]) for key in keys if key in result}


def library_steps(name, states, guard=True):
    """The inputs and statuses that libpwq itself gives for a sequence of states."""
    library = ctypes.CDLL(ROOT / "build/lib/libpwq.so")
    handle, size = ctypes.c_uint64(), ctypes.c_size_t
    assert library.pwq_init(bytes(controller(name)), ctypes.byref(handle)) == 0
    assert library.pwq_set_option(handle, 1, guard) == 0
    x = np.ascontiguousarray(states, float)
    u, status = np.empty((len(x), simulation(name)["u"].shape[1])), np.empty(len(x), np.intc)
    arguments = size(len(x)), x.ctypes, size(x.shape[1]), u.ctypes, size(u.shape[1]), status.ctypes
    assert library.pwq_step_batch(handle, *arguments) >= 0
    library.pwq_terminate(handle)
    return u, status


def refused(instance, words, call, *arguments):
    with pytest.raises(FMICallException) as raised:
        call(*arguments)
    assert raised.value.status == ERROR
    assert instance.log[-1][:2] == (ERROR, "logStatusError") and words in instance.log[-1][2]


def compile_sources(folder):
    """Has FMPy build the binary of an unpacked source FMU, with every warning as an error."""
    strict = {"CMAKE_COMPILE_WARNING_AS_ERROR:BOOL": "ON"}
    build_platform_binary(folder, configuration="Debug", all_warnings=True, cmake_options=strict)


def copy_unpacked(source, target):
    """Binaries are really copied, since a loader knows a file by its inode. The rest is only linked."""

    def copy(file, to):
        return shutil.copy(file, to) if "/binaries/" in file else os.link(file, to)

    return Path(shutil.copytree(source, target, copy_function=copy))


def python_plant(version, folder):
    """Builds linear_plant.py with PythonFMU or PythonFMU3."""
    source, tool = (HERE / "linear_plant.py").read_text(), "pythonfmu"
    if version == 3:
        tool = "pythonfmu3"
        source = source.replace("pythonfmu", tool).replace("Fmi2", "Fmi3").replace("Real", "Float64")
    script = folder / f"cart_plant{version}.py"
    script.write_text(source)
    run(tool, "build", "--file", script, "--dest", folder / tool)
    return folder / tool / "Cart.fmu"


class Instance:
    """An instance of an unpacked controller FMU in FMPy, with its log."""

    def __init__(self, folder, logging=True, exchange=False, **options):
        self.model = model = fmpy.read_model_description(folder, validate=False)
        self.version, self.log = int(model.fmiVersion[0]), []
        variables = model.modelVariables
        self.reference = {v.name: v.valueReference for v in variables}
        first = list(itertools.takewhile(lambda v: v.type in ("Real", "Float64"), variables))
        self.x, self.u = ([v.valueReference for v in first if v.causality == c] for c in ("input", "output"))
        identity = {"guid": model.guid, "modelIdentifier": model.coSimulation.modelIdentifier}
        if self.version == 2:
            self.fmu = fmu = (fmi2.FMU2Model if exchange else fmi2.FMU2Slave)(
                unzipDirectory=str(folder), **identity
            )
            self.logger = VARIADIC_LOGGER(self.record_formatted)
            self.callbacks = fmi2.fmi2CallbackFunctions(ctypes.cast(self.logger, fmi2.fmi2CallbackLoggerTYPE))
            fmu.instantiate(callbacks=self.callbacks, loggingOn=logging)
            self.set_reals, self.reals, self.integers = fmu.setReal, fmu.getReal, fmu.getInteger
        else:
            self.fmu = fmu = (fmi3.FMU3Model if exchange else fmi3.FMU3Slave)(
                unzipDirectory=str(folder), **identity
            )
            fmu.instantiate(logMessage=lambda _, *entry: self.record(*entry), loggingOn=logging, **options)
            self.set_reals, self.reals, self.integers = fmu.setFloat64, fmu.getFloat64, fmu.getInt32
        self.component = fmu.component

    def record(self, status, category, message):
        self.log.append((status, category.decode(), message.decode()))

    def record_formatted(self, environment, name, status, category, text, argument):
        self.record(status, category, ctypes.string_at(argument) if text == b"%s" else text % ())

    def function(self, name):
        """The C function itself, which returns its status and raises nothing."""
        return getattr(self.fmu.dll, f"fmi{self.version}{name}")

    def enter(self, start=0.0, stop=None):
        if self.version == 2:
            self.fmu.setupExperiment(startTime=start, stopTime=stop)
            self.fmu.enterInitializationMode()
        else:
            self.fmu.enterInitializationMode(startTime=start, stopTime=stop)
        return self

    def start(self, x=None, start=0.0, stop=None):
        self.enter(start, stop)
        if x is not None:
            self.set(x)
        self.fmu.exitInitializationMode()
        return self

    def set(self, x):
        self.set_reals(self.x, list(x))

    def get(self):
        return self.reals(self.u)

    def give(self, names, values):
        self.set_reals([self.reference[name] for name in names], list(values))

    def take(self, names):
        return self.reals([self.reference[name] for name in names])

    def integer(self, name):
        return self.integers([self.reference[name]])[0]

    def step(self, x, time, size):
        self.set(x)
        self.fmu.doStep(time, size)
        return self.get()

    def replay(self, states, size, first=0):
        return [self.step(x, k * size, size) for k, x in enumerate(states, first)]
