"""The state machine, errors, logging and saved states."""

import ctypes
import json
import math
import re
import shutil

import fmpy
import pytest
from fmpy import fmi2
from fmpy.fmi1 import FMICallException
from support import ERROR, HEADERS, HERE, OK, WARNING, library_steps, refused, simulation

TS = 0.1


MODES = ["instantiated", "initialization", "step", "terminated", "error"]
CALLS = {
    "enter": (lambda i: i.enter(), {"instantiated"}),
    "exit": (lambda i: i.fmu.exitInitializationMode(), {"initialization"}),
    "step": (lambda i: i.fmu.doStep(0, TS), {"step"}),
    "terminate": (lambda i: i.fmu.terminate(), {"step"}),
    "set": (lambda i: i.set([0, 0]), {"instantiated", "initialization", "step"}),
    "get": (lambda i: i.reals(i.x), set(MODES)),
    "save": (lambda i: i.fmu.getFMUState(), set(MODES)),
    "reset": (lambda i: i.fmu.reset(), set(MODES)),
}


@pytest.mark.parametrize("mode", MODES)
def test_each_call_is_allowed_only_in_its_modes(cart, mode):
    for call, allowed in CALLS.values():
        cart.fmu.reset()
        for name in ["enter", "exit", "terminate"][: MODES.index(mode)]:
            CALLS[name][0](cart)
        if mode == "error":
            cart.fmu.reset()
            refused(cart, "no input", cart.start().set_reals, cart.u, [0])
        if mode in allowed:
            call(cart)
        else:
            refused(cart, "not allowed", call, cart)


def test_event_mode_keeps_its_order(instantiate):
    plain = instantiate("cart", 3).start()
    refused(plain, "eventModeUsed", plain.fmu.enterEventMode)
    cart = instantiate("cart", 3, eventModeUsed=True)
    refused(cart, "in Event Mode", cart.start().fmu.doStep, 0, TS)
    for call in (cart.fmu.enterStepMode, cart.fmu.updateDiscreteStates):
        cart.fmu.reset()
        cart.start().fmu.enterStepMode()
        refused(cart, "in Step Mode", call)


def test_every_function_survives_null_pointers_and_a_freed_instance(cart):
    library = ctypes.CDLL(cart.fmu.dll._name)
    names = re.findall(r"_Export\s+\w+\s+(\w+);", (HEADERS / f"fmi{cart.version}Functions.h").read_text())
    names = [name for name in names if not re.search("Version|Platform|Instantiate|FreeInstance", name)]
    nulls, ones = [None] * 9, [None, ctypes.c_size_t(1), None, ctypes.c_size_t(1), *[None] * 5]
    component = ctypes.c_void_p(cart.component)
    for name in names:
        cart.fmu.reset()
        cart.start()
        assert getattr(library, name)(component, *nulls) in (OK, ERROR)
        if re.fullmatch(r"fmi\d[GS]et(Real|Integer|Boolean|String|Float\d+|U?Int\d+)", name):
            assert getattr(library, name)(component, *ones) == ERROR
    cart.function("FreeInstance")(component)
    for name in names:
        for dead in (None, component, ctypes.c_void_p(12345)):
            assert getattr(library, name)(dead, *nulls) == ERROR


@pytest.mark.parametrize(
    ("time", "size", "words"),
    [
        (0, 0, "step size is 0"),
        (0, -TS, "step size"),
        (0, math.nan, "step size"),
        (0, 1e300, "step size"),
        (TS, TS, "the FMU is at 0"),
        (math.nan, TS, "the FMU is at 0"),
        (0, 1.1, "after the stop time 1"),
    ],
)
def test_a_wrong_step_is_refused(cart, time, size, words):
    refused(cart, words, cart.start(stop=1).fmu.doStep, time, size)


def test_a_wrong_reference_is_refused(cart):
    refused(cart, "value reference 99", cart.enter().reals, [99])
    refused(cart, "value reference 3", cart.reals, [cart.reference["status"]])


@pytest.mark.parametrize("value", [math.nan, math.inf])
def test_a_state_that_is_not_finite_is_an_error_until_a_reset(cart, value):
    expected = simulation("cart")
    before = cart.start().step(expected["x"][0], 0, TS)
    refused(cart, "at time 0.1, state 2 (value reference 1)", cart.step, [0, value], TS, TS)
    assert cart.get() == before
    refused(cart, "after an error", cart.fmu.doStep, TS, TS)
    cart.fmu.reset()
    assert cart.start().replay(expected["x"][:-1], TS) == expected["u"].tolist()


def test_infeasible_is_one_warning_and_shows_in_the_status(cart):
    cart.start()
    for k in range(3):
        assert cart.step([2.99, 1.5], k * TS, TS) == [-2] and cart.integer("status") == 2
    cart.step([0, 0], 3 * TS, TS)
    assert [entry[:2] for entry in cart.log] == [(WARNING, "logStatusWarning"), (OK, "logEvents")]
    assert "from time 0 the status is INFEASIBLE" in cart.log[0][2] and cart.integer("status") == 0


def test_unverified_is_a_warning(instantiate, version):
    fmu = instantiate("short_horizon", version).start()
    fmu.step([50], 0, 1)
    assert fmu.integer("status") == 3 and fmu.log[-1][0] == WARNING and "UNVERIFIED" in fmu.log[-1][2]


def test_logging_follows_the_importers_choice(instantiate, version):
    cart = instantiate("cart", version, logging=False).start()
    cart.replay([[2.99, 1.5], [0, 0]], TS)
    assert cart.log == []
    cart.fmu.setDebugLogging(True, ["logEvents", "logStatusError"])
    cart.fmu.setDebugLogging(False, ["logStatusWarning"])
    cart.replay([[2.99, 1.5], [0, 0]], TS, first=2)
    assert [entry[1] for entry in cart.log] == ["logEvents"]
    refused(cart, "no log category %s%n ##1", cart.fmu.setDebugLogging, True, ["%s%n #1"])


def test_turning_all_logging_off_silences_warnings_and_errors(cart):
    assert cart.function("SetDebugLogging")(cart.component, False, 0, None) == OK
    cart.start().replay([[2.99, 1.5], [0, 0]], TS)
    with pytest.raises(FMICallException):
        cart.fmu.doStep(0, 0)
    assert cart.log == []


def test_fmi2_gives_the_reason_for_an_error_by_default(instantiate):
    cart = instantiate("cart", 2, logging=False).start()
    refused(cart, "step size is 0", cart.fmu.doStep, 0, 0)


def test_the_guard_is_a_parameter_that_a_reset_turns_on_again(cart):
    states, guard = [[2.5, 1.5], [2.7, 1.3], [2.85, 1]], [cart.reference["guard"]]
    expected = {on: library_steps("cart", states, on)[1].tolist() for on in (False, True)}
    assert expected[False] != expected[True]
    cart.fmu.setBoolean(guard, [False])
    for on in (False, True):
        assert cart.start().fmu.getBoolean(guard) == [on]
        for k, x in enumerate(states):
            cart.step(x, k * TS, TS)
            assert cart.integer("status") == expected[on][k]
        cart.fmu.reset()


def test_a_saved_state_replays_the_same_outputs(instantiate, version):
    tanks, states, h = instantiate("tanks", version), simulation("tanks", "--noise", "0.05")["x"], 0.2
    tanks.start().replay(states[:2], h)
    saved, held = tanks.fmu.getFMUState(), tanks.get()
    serialized = tanks.fmu.serializeFMUState(saved)
    expected = tanks.replay(states[2:], h, first=2)
    tanks.fmu.setBoolean([tanks.reference["guard"]], [False])
    refused(tanks, "step size", tanks.fmu.doStep, 0, 0)

    fresh = instantiate("tanks", version)
    for instance, state in (
        (tanks, saved),
        (tanks, saved),
        (fresh, fresh.fmu.deserializeFMUState(serialized)),
    ):
        instance.fmu.setFMUState(state)
        assert instance.fmu.serializeFMUState(instance.fmu.getFMUState()) == serialized
        assert instance.get() == held and instance.replay(states[2:], h, first=2) == expected
    address = saved.value
    assert tanks.function("GetFMUstate" if version == 2 else "GetFMUState")(tanks.component, saved) == OK
    assert saved.value == address and tanks.fmu.serializeFMUState(saved) != serialized
    tanks.fmu.freeFMUState(saved)
    assert not saved


def test_the_first_releases_references_and_saved_states_still_hold(instantiate, version):
    released = json.loads((HERE / "testdata/released.json").read_text())[f"fmi{version}"]
    cart = instantiate("released", version)
    assert released["references"].items() <= cart.reference.items()
    cart.start().give(["force_min"], [-1])
    cart.step([0, 0], 0, TS)
    cart.fmu.setFMUState(cart.fmu.deserializeFMUState(bytes.fromhex(released["state"])))
    assert cart.get() == released["held"] and cart.integer("ticks") == 2 and cart.take(["force_min"]) == [-2]
    assert cart.replay(released["x"], TS, first=2) == [pytest.approx(u, abs=1e-9) for u in released["u"]]


def test_a_tracking_state_from_before_the_start_values_still_holds(instantiate, version):
    stored, oven = (
        json.loads((HERE / "testdata/oven.json").read_text())[f"fmi{version}"],
        instantiate("oven", version),
    )
    assert stored["references"].items() <= oven.reference.items()
    oven.fmu.setFMUState(oven.fmu.deserializeFMUState(bytes.fromhex(stored["state"])))
    assert oven.get() == stored["held"]
    assert oven.take(["T_setpoint", "power_applied", "power_max", "power_start"]) == [61, 22, 50, 20]
    assert oven.step([60.1], 2, 1) == pytest.approx(stored["u"], abs=1e-6)


def test_a_foreign_or_damaged_state_is_refused(cart, instantiate):
    tanks = instantiate("tanks", cart.version)
    good = cart.fmu.serializeFMUState(cart.start().fmu.getFMUState())
    refused(tanks, "another controller", tanks.fmu.deserializeFMUState, good)
    refused(cart, "cut short", cart.fmu.deserializeFMUState, good[:-1])
    refused(cart, "damaged", cart.fmu.deserializeFMUState, good[:-1] + bytes([good[-1] ^ 1]))
    refused(cart, "no saved state", cart.fmu.deserializeFMUState, bytes(len(good)))


@pytest.fixture
def instantiates(cart, exported, tmp_path):
    """Calls the FMI 2 binary from a folder that has no resources, and gives the log or None for success."""
    binary = shutil.copy(exported("cart", 2).with_suffix("") / "binaries/linux64/cart2.so", tmp_path)
    fmu = fmi2.FMU2Slave(
        guid=cart.model.guid, modelIdentifier="cart2", unzipDirectory=".", libraryPath=binary
    )

    def attempt(location, guid=cart.model.guid, name=b"a"):
        component = fmu.fmi2Instantiate(
            name, 1, guid.encode(), location.encode(), ctypes.byref(cart.callbacks), 0, 0
        )
        fmu.fmi2FreeInstance(component)
        return None if component else cart.log[-1][2]

    return attempt


@pytest.mark.parametrize("version", [2])
def test_resource_locations_as_importers_write_them(instantiates, exported):
    folder = exported("cart", 2).with_suffix("") / "resources"
    path = folder.as_uri().removeprefix("file://")
    for location in (f"file://{path}", f"file:{path}/", f"FILE://localhost{path}", str(folder)):
        assert instantiates(location) is None
    assert instantiates("file://" + str(folder).replace("%", "%25")) is None
    assert "cannot read manifest.txt in /no such" in instantiates("file:///no%20such")
    assert "{other} is not that of the FMU" in instantiates(str(folder), guid="{other}")
    assert "no name" in instantiates(str(folder), name=None)


@pytest.mark.parametrize("version", [2])
def test_a_changed_controller_is_refused(instantiates, exported, tmp_path):
    folder = fmpy.extract(exported("cart", 2), tmp_path / "copy") / "resources"
    shutil.copy(exported("tanks", 2).with_suffix("") / "resources/controller.pwq", folder)
    assert "changed after the export" in instantiates(str(folder))


@pytest.mark.parametrize("version", [2])
def test_without_a_location_the_resources_are_found_beside_the_binary(cart):
    component = cart.fmu.fmi2Instantiate(b"a", 1, cart.model.guid.encode(), None, None, 0, 0)
    assert component
    cart.fmu.fmi2FreeInstance(component)
