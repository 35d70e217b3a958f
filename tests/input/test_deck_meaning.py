"""Definitions and units in a deck, through the whole program. tests/unit holds the small cases."""

import analysis_harness
import numpy as np
import pytest
from harness import INPUTS, assert_same_bits, gyrosplit, shared

OSCILLATOR = """\
    [constants]
    k = 4
    [definitions]
    V = k*q^2/2
    E = p^2/2 + V
    low = V < 0.5
    [system]
    variables = q p
    H = E
    {q,p} = 1
    [invariants]
    twice = 2*E
    [particles]
    q = 1
    [run]
    dt = 0.01
    steps = 100
    [stop]
    when = low
"""


def warnings_of(done):
    return [line for line in done.stderr.splitlines() if "warning" in line.lower()]


def test_definitions_serve_a_system_and_its_stop_condition(run):
    first = run(OSCILLATOR)
    assert first.last["state/q"][0] == pytest.approx(np.cos(2 * 0.53), abs=1e-8)  # after pi/6
    assert_same_bits(run(first.folder / "deck.ini").last, first.last)
    changed = run(OSCILLATOR, "definitions.V=q^2", "--resume", out=first.folder, expect=2)
    assert "definitions.V was k*q^2/2, and is now q^2" in changed.stderr


def test_a_probe_follows_definitions_and_gives_the_fields_warnings(tmp_path):
    deck = tmp_path / "a.ini"
    deck.write_text("[definitions]\nr = hypot(R, 12)\n[field]\nmodel = formula\nBz = 1/r\n")
    assert f"B = 0 0 {1 / 13:.16g}\n" in gyrosplit(deck, "--probe", "3,4,0").stdout
    deck.write_text("[field]\nmodel = uniform\nEx = 2*(5 kV)\n")
    (warning,) = warnings_of(gyrosplit(deck, "--probe", "0,0,0"))
    assert "a.ini:3: field.Ex: " in warning


@pytest.mark.parametrize("deck", sorted(INPUTS.rglob("*.ini")), ids=lambda path: path.stem)
def test_no_value_of_our_own_decks_is_in_doubt(deck):
    done = gyrosplit(deck, "particles.count=1", "--check")
    assert not [line for line in warnings_of(done) if f"{deck.name}:" in line]


@pytest.mark.parametrize(
    ("case", "keys", "message"),
    [
        ("charge", [], "charge.ini:6: particles.charge: no particle"),
        ("charge", [], "charge = 1 e"),
        ("charge", ["particles.mass=2.014"], "the unit e"),
        ("pitch_deg", [], "pitch_angle"),
        ("ev_guard", [], "ev_guard.ini:5: particles.energy: "),
    ],
)
def test_a_case_that_cannot_be_meant_is_refused(run, case, keys, message):
    assert message in run(shared(f"cases/{case}.ini"), *keys, expect=2).stderr


@pytest.mark.parametrize(
    ("case", "key", "lost"),
    [("charge", "particles.charge=1 e", 123), ("pitch_deg", "particles.pitch_angle=30 deg", 8)],
)
def test_the_advice_gives_the_right_losses(run, case, key, lost):
    done = run(shared(f"cases/{case}.ini"), key)
    assert np.count_nonzero(done.last["status"] == 1) == lost
    assert not warnings_of(done)


def test_each_fault_of_a_range_has_its_warning(run):
    deck = shared("cases/range_unit.ini")
    z, vx = warnings_of(run(deck))
    assert "range_unit.ini:7: particles.z: only one" in z
    assert "range_unit.ini:8: particles.vx: 'm' is the metre" in vx
    assert not warnings_of(run(deck, "particles.z=uniform(0, 5 cm)", "particles.vx=1e6"))


def test_the_resolved_deck_keeps_the_units_that_its_checks_need(run):
    deck = """
        [constants]
        reach = 30 cm
        gap = 2*reach
        turns = 3/2
        [field]
        model = uniform
        Bz = 1 T
        [particles]
        species = proton
        R = gap
        phi = 800 deg
        vx = 0.5 m/s
        [run]
        dt = 1 ns
        steps = 3
        [stop]
        when = t > 2*gap
    """
    first = run(deck)
    again = run(first.folder / "deck.ini")
    causes = [[line.partition("stop.when")[1:] for line in warnings_of(r)] for r in (first, again)]
    assert causes[0] == causes[1] and len(causes[0]) == 1 and "units differ" in causes[0][0][1]
    assert_same_bits(again.last, first.last)
    resolved = (first.folder / "deck.ini").read_text()
    assert "reach = 30 cm  # = 0.3\ngap = 2*reach  # = 0.6\nturns = 1.5  # 3/2\n" in resolved
    assert analysis_harness.gyrosplit.load(first.folder).setting("constants", "gap") == "0.6"
