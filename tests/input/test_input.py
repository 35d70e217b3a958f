"""Decks and CSV files, through the whole program. tests/unit holds the many small cases."""

import re

import numpy as np
import pytest
from harness import ROOT, assert_same_bits, coordinates, gyrosplit

DECK = """\
# Ampère's field, in µT
[field]
model = radial
[run]
dt = 1.5e-2
steps = 3
[particles]
"""
DRAWN = DECK + "count = 5\nx = normal(0.5, 0.01)\nvy = 1/3\n"
FROM_FILE = DECK + "file = starts.csv\n"
NAMES = ["x", "y", "z", "vx", "vy", "vz"]


def test_a_deck_from_windows_runs_like_a_clean_one(run, tmp_path):
    typed = DRAWN.replace("e-2", "D-02").replace("model = radial", '  MODEL = "Radial" ; note')
    deck = tmp_path / "notepad.ini"
    deck.write_bytes(("#" + "-" * 5000 + "\n" + typed).replace("\n", "\r\n").encode("utf-16"))
    assert_same_bits(run(deck, ranks=2).last, run(DRAWN).last)


def save_with_numpy(path, table):
    np.savetxt(path, table, header=" ".join(NAMES))


def save_like_a_spreadsheet(path, table):
    rows = [
        f"{i};" + ";".join(map(repr, r)).replace(".", ",") for i, r in enumerate(table.tolist())
    ]
    lines = ["Beam n° 3;;;;;;", ";;;;;;", ";" + ";".join(NAMES).upper(), *rows, ";;;;;;"]
    path.write_bytes("\r\n".join(lines).encode("latin-1"))


@pytest.mark.parametrize("save", [save_with_numpy, save_like_a_spreadsheet])
def test_a_table_arrives_in_every_bit(run, tmp_path, save):
    table = np.random.default_rng(1).normal(size=(3000, 6))
    save(tmp_path / "starts.csv", table)
    assert coordinates(run(FROM_FILE, ranks=2).first).tobytes() == table.tobytes()


def test_the_resolved_deck_repeats_the_run_from_another_folder(run, tmp_path):
    folder = tmp_path / "my decks #1"
    folder.mkdir()
    (folder / "starts.csv").write_text("R,energy\n1.1,1e-15\n1.2,3e-15\n")
    (folder / "a.ini").write_text(
        "[constants]\nB = sqrt(2)\n[field]\nmodel = uniform\nBz = B/3\n"
        "[particles]\nspecies = proton\nfile = starts.csv\nseed = 4\n"
        "[run]\ndt = 1\nsteps = 1\n[stop]\nwhen = z > B/10\n"
    )
    first = run(folder / "a.ini", "run.steps_per_gyration=7", "run.t_end=1 us/3")
    period = 2 * np.pi * 1.67262192595e-27 / (1.602176634e-19 * np.sqrt(2) / 3)
    assert first.summary["dt"] == pytest.approx(period / 7, rel=1e-14, abs=0)
    assert first.summary["steps"] == np.ceil(1e-6 / 3 / (period / 7))
    assert_same_bits(run(first.folder / "deck.ini").last, first.last)


GOOD_ROWS = "x,y\n" + "1,2\n" * 5000


@pytest.mark.parametrize(
    ("deck", "table", "message"),
    [
        (DECK + "cuont = 2\n", None, r"deck1.ini:8: particles.cuont: .* did you mean 'count'"),
        (DECK.replace("1.5e-2", "0"), None, r"deck1.ini:5: run.dt: it must not be zero"),
        (DECK + "x = 1\ncount = 1e14\n", None, r"deck1.ini:9: particles.count: .*memory"),
        (FROM_FILE, None, r"starts.csv: No such file"),
        (FROM_FILE, "x,vxx\n1,2\n", r"starts.csv:1: unknown name 'vxx'; did you mean 'vx'"),
        (FROM_FILE, GOOD_ROWS + "1,\n", r"starts.csv:5002: column y: the cell is empty"),
        (FROM_FILE, "x\ty\n1,234\t5\n2\t3\n", r"starts.csv:2: in '1,234' the comma could be"),
    ],
    ids=["typo", "zero-step", "too-big", "no-file", "column", "empty-cell", "ambiguous"],
)
def test_bad_input_is_reported_once_and_writes_nothing(run, tmp_path, deck, table, message):
    if table:
        (tmp_path / "starts.csv").write_text(table)
    refused = run(deck, ranks=2, expect=2)
    assert len(re.findall(message, refused.stdout + refused.stderr)) == 1, refused.stderr
    assert not refused.folder.exists()


def test_the_manual_has_every_key_and_a_deck_that_works(tmp_path):
    manual = (ROOT / "docs/deck.md").read_text()
    prose = re.sub(r"(?s)```.*?```", "", manual + (ROOT / "docs/particles.md").read_text())
    documented = set(re.findall(r"[\w{},]+", " ".join(re.findall(r"`(.*?)`", prose))))
    listing = re.sub(r"(?s)\nMethods.*?\n\n", "", gyrosplit("--list").stdout)
    listed = set(re.findall(r"(?m)^ +(\S+)", listing)) - {"NAME", "VARIABLE"}
    assert {"psi_scale", "alpha", "pitch", "collective"} <= listed <= documented

    (tmp_path / "a.ini").write_text(re.search(r"(?s)```ini\n(.*?)```", manual)[1])
    assert "count = 10000" in gyrosplit("a.ini", "--check", cwd=tmp_path).stdout
