"""The exported package: what OpenModelica would let pass, and another tool may not."""

import re
import subprocess
from pathlib import Path

HERE = Path(__file__).resolve().parent


def test_the_layout_is_standard(package):
    members = (package / "package.order").read_text().split()
    assert {path.stem for path in package.glob("*.mo")} == {*members, "package"}
    text = "".join(path.read_text("utf-8") for path in package.glob("*.mo"))
    resources = set(re.findall(rf'"modelica://{package.name}/([^"]*)"', text))
    assert all((package / path).exists() for path in resources)
    assert len(resources) == (3 if (package / "Resources/Library").exists() else 1)


def test_the_external_calls_fit_the_c_side(package, tmp_path):
    """Declares each function as the specification maps its call to C, which must not conflict."""
    text = "".join((package / f"{name}.mo").read_text() for name in ("Instance", "step", "Calls"))
    c_types = {
        "String": "const char *",
        "Boolean": "int",
        "Integer": "int",
        "Real": "double",
        "Instance": "void *",
    }
    (included,) = set(re.findall(r'Include = "#include \\"(.*)\\""', text))
    source = f'#include "{included}"\n'
    calls = re.findall(
        r'function (.*?)external "C" (?:(\w+) = )?(\w+)\(([^\n]*)\) annotation', text, re.DOTALL
    )
    for declarations, result, function, arguments in calls:
        types = {"size": "size_t", '""': c_types["String"]}
        for direction, kind, name, array in re.findall(
            r"^ *(input|output) (\w+) (\w+)(\[?)", declarations, re.MULTILINE
        ):
            const = "const " if direction == "input" else ""
            types[name] = f"{const}{c_types[kind]} *" if array else c_types[kind]
        listed = ", ".join(types[name] for name in re.sub(r"size\(.*?\)", "size", arguments).split(", "))
        source += f"{types.get(result, 'void')} {function}({listed});\n"
    assert len(calls) == text.count("external ") >= 4
    (tmp_path / "calls.c").write_text(source)
    subprocess.check_call(
        [
            "cc",
            "-Werror",
            "-fsyntax-only",
            f"-I{package}/Resources/Include",
            f"-I{HERE}",
            tmp_path / "calls.c",
        ]
    )


def test_it_keeps_the_rules_of_modelica_3_6_on_external_functions(package):
    """Sections 12.3 and 12.9.4."""
    text = re.sub(r"//.*", "", "".join(path.read_text("utf-8") for path in package.glob("*.mo")))
    assert len(re.findall(r"^ *(?:im)?pure function ", text, re.MULTILINE)) == text.count('external "C"')
    assert not re.search(r"initial\(\)|initial algorithm", text)


def test_the_c_side_includes_only_what_every_tool_has(packages):
    included = re.findall(
        r"#include (\S+)", (packages["Tanks"] / "Resources/Include/pwq_modelica.c").read_text()
    )
    assert included == ["<math.h>", "<stdlib.h>", '"ModelicaUtilities.h"']


def test_the_library_has_its_licences_with_it(packages):
    assert "The Go Authors" in (packages["Tanks"] / "Resources/Licenses/licenses.txt").read_text()
