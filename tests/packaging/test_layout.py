"""The source is in layers, and no circle of files calls one another."""

import re
import subprocess
from graphlib import CycleError, TopologicalSorter

import pytest
from harness import BUILD, ROOT

SOURCE = ROOT / "src"

# A formula's parser descends recursively through these files.
PARSER = {"core/formula/parser", "core/formula/grammar"}


def modules(pattern):
    return {str(p.relative_to(SOURCE).with_suffix("")): p for p in SOURCE.rglob(pattern)}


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


def test_no_circle_of_files_remains_but_the_parser():
    """A source and its header count as one file. So do the parser's."""
    homes = {name: module for module in modules("*.c") for name in symbols(module, "TDRBW")}
    homes |= {name: module for module in modules("*.c") for name in symbols(module, "W")}
    needs = {}
    for module, path in [*modules("*.c").items(), *modules("*.h").items()]:
        called = symbols(module, "U") & homes.keys() if path.suffix == ".c" else ()
        found = {*included(path), *(homes[name] for name in called)}
        user, *used = ("parser" if name in PARSER else name for name in (module, *found))
        needs.setdefault(user, set()).update(set(used) - {user})
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as circle:
        pytest.fail(" is needed by ".join(circle.args[1]))
