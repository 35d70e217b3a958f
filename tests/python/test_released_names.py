"""Every import that worked in a release still works, and gives the objects of today's package."""

import importlib
import os
import pickle
import subprocess
import sys

import pytest
from analysis_harness import gyrosplit
from harness import ROOT, assert_same_bits

LINES = (ROOT / "tests/data/released_names.txt").read_text().splitlines()[1:]
RELEASED = {module: names for module, *names in map(str.split, LINES)}


@pytest.mark.parametrize("module", RELEASED)
def test_a_released_module_has_its_names(module):
    imported = importlib.import_module(module)
    assert imported is sys.modules[imported.__name__] and not hasattr(imported, "absent")
    for name in RELEASED[module]:
        found = getattr(imported, name)
        assert pickle.loads(f"c{module}\n{name}\n.".encode()) is found
        if name in gyrosplit.__all__:
            assert found is getattr(gyrosplit, name)


@pytest.mark.parametrize(
    "code",
    [
        "import gyrosplit, sys; assert 'matplotlib' not in sys.modules",
        "import gyrosplit as g; assert g.loads.WallLoad is g.WallLoad and g.style.Units",
        "import gyrosplit.folder; assert gyrosplit.folder.Status is gyrosplit.Status",
        "from gyrosplit import records, Error; assert records.Error is Error",
        "from gyrosplit.report import orbits; assert orbits.draw_tracks",
        "import gyrosplit as g; assert g.report.page.WIDE and g.report.wall_map.fine_load",
        "from gyrosplit.report import WIDE, write_report; from gyrosplit.studies import plot_study",
    ],
)
def test_an_import_needs_no_earlier_one(code):
    env = os.environ | {"PYTHONPATH": str(ROOT / "analysis")}
    done = subprocess.run([sys.executable, "-c", code], env=env, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize("module", ["gyrosplit.folder", "gyrosplit.records"])
def test_a_snapshot_that_a_release_pickled_reads_its_file(module):
    last = gyrosplit.load(ROOT / "tests/stored/2/walled").last
    state = {name: getattr(last, name) for name in ("path", "step", "time", "dt", "count")}
    state |= {"_group": f"data/{last.step}/particles/ensemble", "_names": list(last)}
    # The opcodes name the class, make an empty object of it, and give that the state.
    old = pickle.loads(
        f"c{module}\nSnapshot\n)".encode() + b"\x81" + pickle.dumps(state, 2)[2:-1] + b"b."
    )
    assert old.path == last.path
    assert_same_bits(dict(old), dict(last))
