"""Runs each cmocka program, as built and under ASan and UBSan."""

import os
import subprocess

import pytest
from harness import BUILD, ROOT

SLOW = {"test_stellarator", "test_system_budget"}
PROGRAMS = [
    pytest.param(path.stem, marks=[pytest.mark.early] if path.stem in SLOW else [])
    for path in sorted((ROOT / "tests/unit").glob("test_*.c"))
]


@pytest.mark.parametrize("folder", ["unit", "sanitized/unit"])
@pytest.mark.parametrize("name", PROGRAMS)
def test_unit(name, folder, tmp_path):
    done = subprocess.run(
        [BUILD / folder / name],
        cwd=tmp_path,
        env=os.environ | {"GYROSPLIT_ROOT": str(ROOT)},
        capture_output=True,
        text=True,
        errors="replace",
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert "[  PASSED  ]" in done.stdout + done.stderr
