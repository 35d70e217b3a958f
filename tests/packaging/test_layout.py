"""The source is in layers, and no circle of files calls one another."""

import re
import subprocess
from graphlib import CycleError, TopologicalSorter

import pytest
from harness import BUILD, ROOT

SOURCE = ROOT / "src"

# A formula's parser descends recursively through these files.
PARSER = {f"core/formula/{name}" for name in ("grammar", "calls", "quantity")}


def included(path):
    return re.findall(r'^#include "(\w+/.*)\.h"', path.read_text(), re.MULTILINE)


def symbols(module, kinds):
    listed = subprocess.check_output(["nm", "-P", BUILD / f"obj/src/{module}.o"], text=True)
    return {line.split()[0] for line in listed.splitlines() if line.split()[1] in kinds}


def test_a_folder_includes_only_from_those_before_it_in_the_manual():
    layers = re.findall(r"^\| `src/(\w+)` ", (ROOT / "docs/development.md").read_text(), re.M)
    assert sorted(layers) == sorted(path.name for path in SOURCE.iterdir())
    for path in SOURCE.rglob("*.[ch]"):
        own = layers.index(path.relative_to(SOURCE).parts[0])
        for header in included(path):
            assert layers.index(header.split("/")[0]) <= own, (path, header)


def test_no_files_call_one_another_in_a_circle_but_the_parsers():
    """A function that the program replaces belongs to the library's file."""
    modules = [str(path.relative_to(SOURCE).with_suffix("")) for path in SOURCE.rglob("*.c")]
    node = {module: "the parser" if module in PARSER else module for module in modules}
    homes = {
        name: node[m] for kinds in ("TDRB", "W") for m in modules for name in symbols(m, kinds)
    }
    calls = {name: set() for name in node.values()}
    for module in modules:
        used = {homes[name] for name in symbols(module, "U") if name in homes}
        calls[node[module]] |= used - {node[module]}
    assert "simulation/simulation" in calls["app/advance"]
    try:
        TopologicalSorter(calls).prepare()
    except CycleError as circle:
        pytest.fail(" is called by ".join(circle.args[1]))
