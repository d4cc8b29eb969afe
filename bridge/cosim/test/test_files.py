"""Files that are no usable plant, and the stated limits. The fixture cosim caps memory and time."""

import os
import struct
import zipfile

import pytest
from rigs import BINARY, description

XML = "modelDescription.xml"
MB = 1 << 20


def refused(cosim, path, words):
    assert cosim(path, status=1) is None
    assert words in cosim.stderr and str(path) in cosim.stderr and len(cosim.stderr) < 5000


def link():
    entry = zipfile.ZipInfo("resources")
    entry.create_system, entry.external_attr = 3, 0o120777 << 16
    return entry


def inside(text):
    return {XML: description(2).replace("<ModelVariables>", "<ModelVariables>" + text)}


def before(text):
    return {XML: description(2).replace("<ModelVariables>", text + "<ModelVariables>")}


def variables(count, stem="v"):
    return inside(
        "".join(
            f'<ScalarVariable name="{stem}{k}" valueReference="1"><Real/></ScalarVariable>'
            for k in range(count)
        )
    )


CASES = {
    "scheduled execution": (
        lambda: {XML: description(2).replace("CoSimulation", "ScheduledExecution")},
        "for scheduled execution only",
    ),
    "fmi 1": (lambda: {XML: description(2).replace('"2.0"', '"1.0"')}, 'the FMI version is "1.0"'),
    "no description": (lambda: {XML: None}, "no modelDescription.xml"),
    "broken xml": (lambda: {XML: description(2)[:700]}, "XML syntax error on line"),
    "other platform": (
        lambda: {BINARY[2]: None, "binaries/win64/rig.dll": "MZ"},
        'Linux x86-64: binaries/linux64/rig.so is missing, and it has binaries in ["win64"]',
    ),
    "broken binary": (lambda: {BINARY[2]: "text"}, "cannot load the plant's binary"),
    "identifier": (
        lambda: {XML: description(2).replace('ier="rig"', 'ier="../x"')},
        "not the name of a binary",
    ),
    "parent": (lambda: {"resources/../../../escaped": ""}, "outside the FMU's folder"),
    "backslash": (lambda: {"..\\escaped": ""}, "outside the FMU's folder"),
    "drive": (lambda: {"C:escaped": ""}, "outside the FMU's folder"),
    "link": (lambda: {link(): "..", "resources/escaped": ""}, "is a link"),
    "file as folder": (lambda: {"a": "", "a/b": ""}, 'cannot unpack the entry "a"'),
    "long name": (lambda: {"a/" * 600: ""}, "the limit is 1024 bytes"),
    "many files": (lambda: dict.fromkeys(map(str, range(50_000)), ""), "the limit is 50000 files"),
    "many folders": (lambda: {f"{k}/" + "a/" * 500: "" for k in range(101)}, "the limit is 50000 files"),
    "large index": (lambda: {f"{k:01000}": "" for k in range(34_000)}, "too many entries"),
    "large xml": (lambda: inside(("<!--" + " " * MB + "-->") * 65), "the limit is 64 MB"),
    "large tag": (lambda: inside("<a " + 'a="" ' * (12 * MB) + "/>"), "the limit is 4 MB"),
    "deep xml": (
        lambda: before("<a>" * MB),
        "the limit is 64 levels",
    ),
    "namespaces": (lambda: before(("<a " + 'xmlns:a="" ' * 95_000 + ">") * 61), "too many attributes"),
    "many variables": (lambda: variables(500_001), "too many variables: the limit is 500000"),
    "entities": (
        lambda: {XML: '<!DOCTYPE a [<!ENTITY b "c">]><fmiModelDescription fmiVersion="&b;"/>'},
        "invalid character entity",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_refusal(cosim, rig, tmp_path, case):
    changes, words = CASES[case]
    refused(cosim, rig(2, changes()), words)
    assert not list(tmp_path.rglob("escaped"))


def test_an_absolute_entry(cosim, rig, tmp_path):
    refused(cosim, rig(2, {f"{tmp_path}/escaped": ""}), "outside the FMU's folder")
    assert not (tmp_path / "escaped").exists()


def test_a_binary_without_the_functions(cosim, rig, rig_binaries):
    refused(cosim, rig(2, {BINARY[2]: rig_binaries[3]}), "lacks the function fmi2Instantiate")


def test_what_is_no_zip(cosim, rig, tmp_path):
    path = rig(2)
    whole = path.read_bytes()
    for content in (b"", b"text", whole[: len(whole) // 2]):
        path.write_bytes(content)
        refused(cosim, path, "not a zip file")
    path.write_bytes(whole[:2000] + bytes(100) + whole[2100:])
    refused(cosim, path, f'cannot unpack the entry "{BINARY[2]}"')
    os.truncate(path, 1025 * MB)
    refused(cosim, path, "too large: the limit is 1024 MB")
    path.unlink()
    refused(cosim, path, "no such file")
    os.mkfifo(path)
    refused(cosim, path, "not a regular file")


@pytest.mark.parametrize(
    ("offset", "size", "words"),
    [
        (24, 1024 * MB, "unpacks to more than the limit of 1024 MB"),
        (24, 10, "larger than the size that it declares"),
        (20, 100 * MB, "overlap or run past its end"),
    ],
)
def test_declared_sizes(cosim, rig, offset, size, words):
    path = rig(2, {"resources/zeros": bytes(8 * MB)})
    content = bytearray(path.read_bytes())
    struct.pack_into("<I", content, content.rindex(b"PK\1\2") + offset, size)
    path.write_bytes(content)
    refused(cosim, path, words)


def test_a_description_at_the_limits_is_searched_for_names(cosim, rig):
    path = rig(2, variables(499_900, "a.long.path.to.some.component.variable"))
    cosim(path, problem="tanks", status=1)
    assert cosim.stderr.count("the nearest that would fit") == 5


def test_files_from_windows_tools_are_read(cosim, rig, rig_binaries):
    latin = description(2).replace("UTF-8", "ISO-8859-1").encode("latin-1")
    changes = {XML: latin, BINARY[2]: None, "binaries\\": "", BINARY[2].replace("/", "\\"): rig_binaries[2]}
    assert len(cosim(rig(2, changes), "--connect=position=gauge.höhe")) == 80
