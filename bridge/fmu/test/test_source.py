"""The source FMU. test_tracking.py runs on it too, and bridge/test/hosts compares it with the library."""

import re
import shutil
import subprocess
import zipfile
from xml.etree import ElementTree

import fmpy
import pytest
from fmpy.validation import validate_fmu
from support import HEADERS, PWQ, STRICT, Instance, controller, refused, run, simulation


@pytest.fixture
def source():
    return True


def test_it_is_valid_and_has_the_binary_fmus_variables_and_no_binary(exported, version):
    def variables(path):
        return re.search(
            "<UnitDefinitions.*", zipfile.ZipFile(path).read("modelDescription.xml").decode(), re.S
        )[0]

    path = exported("kiln", version, True)
    assert validate_fmu(str(path)) == []
    assert fmpy.supported_platforms(str(path)) == ["c-code"]
    assert variables(path) == variables(exported("kiln", version))


def test_two_controllers_of_one_name_run_side_by_side(instantiate, version):
    cart, kiln = instantiate("cart", version).start(), instantiate("kiln", version).start()
    assert cart.model.coSimulation.modelIdentifier == kiln.model.coSimulation.modelIdentifier
    expected = simulation("cart")
    for k, u in enumerate(expected["u"]):
        assert cart.step(expected["x"][k], 0.1 * k, 0.1) == pytest.approx(u, abs=1e-9)
        assert kiln.step([7, 5, 3.375], 0.3 * k, 0.3) == pytest.approx([2, 1.5])
    theirs = kiln.fmu.serializeFMUState(kiln.fmu.getFMUState())
    refused(cart, "another controller", cart.fmu.deserializeFMUState, theirs)


def test_the_binary_fmus_state_and_token_are_refused(instantiate, exported, version, tmp_path):
    binary, cart = Instance(exported("cart", version).with_suffix("")), instantiate("cart", version)
    theirs = binary.fmu.serializeFMUState(binary.fmu.getFMUState())
    refused(cart, "another controller", cart.fmu.deserializeFMUState, theirs)
    binary.fmu.freeInstance()

    folder = shutil.copytree(exported("cart", version, True).with_suffix(""), tmp_path / "mixed")
    description = folder / "modelDescription.xml"
    description.write_text(description.read_text().replace(cart.model.guid, binary.model.guid))
    with pytest.raises(Exception, match="instantiate"):
        Instance(folder)


def test_for_static_linking_only_the_standards_functions_show_and_all_have_the_prefix(tmp_path):
    """Built for a bare 32-bit target, with FMI 3's header: FMPy's copy of FMI 2's never adds a prefix."""
    run(PWQ, "export", "fmu", controller("cart"), "-o", tmp_path / "signals.fmu", "--source", "--fmi=3")
    unit = fmpy.extract(tmp_path / "signals.fmu", tmp_path / "unpacked") / "sources/signals_fmu.c"
    run("arm-none-eabi-gcc", *STRICT, "-std=c99", "-isystem", HEADERS, "-c", unit, "-o", tmp_path / "fmu.o")
    symbols = run("arm-none-eabi-nm", "-g", "--defined-only", tmp_path / "fmu.o")
    declared = re.findall(r"FMI3_Export\s+\w+\s+(\w+);", (HEADERS / "fmi3Functions.h").read_text())
    assert {line.split()[-1] for line in symbols.splitlines()} == {f"signals_{name}" for name in declared}


def test_it_links_with_the_libraries_that_it_declares(exported, tmp_path):
    folder = exported("kiln", 3, True).with_suffix("")
    configuration = ElementTree.parse(folder / "sources/buildDescription.xml").find("BuildConfiguration")
    libraries = [f"-l{library.get('name')}" for library in configuration.iter("Library")]
    flags = ["-shared", "-fPIC", "-Wl,--no-undefined", "-isystem", HEADERS, "-o", tmp_path / "fmu.so"]
    run("cc", *flags, folder / "sources/source_fmu.c", *libraries)
    assert (
        "-lm"
        in (exported("kiln", 2, True).with_suffix("") / "documentation/externalDependencies.txt").read_text()
    )


def test_the_librarys_time_is_not_given_for_it(tmp_path):
    command = [PWQ, "export", "fmu", controller("cart"), "-o", tmp_path / "c.fmu", "--source", "--timing"]
    assert subprocess.run(command, capture_output=True).returncode == 2 and not list(tmp_path.iterdir())
