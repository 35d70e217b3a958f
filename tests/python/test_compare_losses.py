"""`compare` looks at where and when particles were lost."""

import re

import pytest
from analysis_harness import analyse
from harness import INPUTS, shared

ORBITS = """
[field]
model = uniform
Bz = 1
[particles]
count = 6
vx = 1
vz = linspace(0.5, 1)
[run]
dt = 0.1
steps = 100
[stop]
when = abs(z) > 3
"""
# The drift, along -y, is far faster than anything that the snapshots record.
GYROCENTERS = """
[field]
model = uniform
Bz = 1
Ex = 1
[particles]
motion = gyrocenter
count = 6
y = linspace(-1e-3, 1e-3)
u = 1e-6
mu = 1e-12
[run]
dt = 0.1
steps = 100
[stop]
when = abs(y) > 3.03
"""
# p is 0 at the start and nearly so at the stop, yet it moves faster than q.
SYSTEM = """
[system]
variables = q p
H = 100*q^2/2 + p^2/200
{q,p} = 1
[particles]
count = 6
q = linspace(1, 2)
[run]
dt = 0.1
steps = 100
[stop]
when = p*q > 0 and t > 2
"""


def beyond(text, row):
    return int(re.search(rf"\| {row}.*\| (\d+) +\|", text)[1])


@pytest.mark.parametrize(
    ("deck", "mirror", "row"),
    [
        (ORBITS, "particles.vz=linspace(-0.5,-1)", "position"),
        (GYROCENTERS, "field.Ex=-1", "position"),
        (SYSTEM, "particles.q=linspace(-1,-2)", "q"),
    ],
    ids=["orbits", "gyrocenters", "system"],
)
def test_losses_at_opposite_ends_differ_but_those_of_another_step_agree(run, deck, mirror, row):
    base = run(deck).folder
    for steps in 100, 137, 200:
        words = f"run.dt=10/{steps}", f"run.steps={steps}"
        assert "6 stopped in both" in analyse("compare", base, run(deck, *words).folder)
        text = analyse("compare", base, run(deck, *words, mirror).folder, expect=1)
        assert (beyond(text, "stop time"), beyond(text, f"{row} at the stop")) == (0, 6)
    analyse("compare", base, base, "--tolerance", 0)


@pytest.mark.parametrize(
    ("deck", "other", "row"),
    [
        (GYROCENTERS, "field.Ex=-1.0002", "position"),
        (
            SYSTEM.replace("p*q > 0 and t > 2", "t > 3 + 1e-3*sign(q)"),
            "particles.q=linspace(-1,-2)",
            "q",
        ),
    ],
    ids=["gyrocenters", "system"],
)
def test_a_delay_of_many_fine_steps_does_not_excuse_the_other_end(run, deck, other, row):
    fine = "run.dt=1e-4", "run.steps=4e4"
    text = analyse("compare", run(deck, *fine).folder, run(deck, *fine, other).folder, expect=1)
    assert (beyond(text, "stop time"), beyond(text, f"{row} at the stop")) == (0, 6)


def test_a_long_run_does_not_excuse_a_late_loss(run):
    slower = "particles.vz=linspace(0.25,0.5)"
    folders = (run(ORBITS, "run.steps=1e6", *words).folder for words in ([], [slower]))
    assert beyond(analyse("compare", *folders, expect=1), "stop time") == 6


def test_losses_in_a_tokamak_agree_unless_they_are_turned(run):
    deck = f"""
        [field]
        model = geqdsk
        file = {INPUTS / "beam.geqdsk"}
        [particles]
        species = deuteron
        motion = gyrocenter
        count = 6
        R = 2.12
        energy = 80 keV
        pitch = linspace(0.3, 0.5)
        [run]
        dt = 1e-8
        steps = 1000
        [stop]
        boundary = edge
    """
    base = run(deck).folder
    finer = "run.dt=1e-5/1370", "run.steps=1370"
    assert "6 stopped in both" in analyse("compare", base, run(deck, *finer).folder)
    text = analyse("compare", base, run(deck, *finer, "particles.phi=0.1").folder, expect=1)
    assert beyond(text, "position at the stop") == 6


def test_the_mirror_case_differs(run):
    deck = shared("cases/compare.ini")
    base = run(deck).folder
    text = analyse("compare", base, run(deck, "particles.pitch=-0.9").folder, expect=1)
    assert "The runs differ: 0 of 8" in text
    analyse("compare", base, run(deck, "run.method=epi6").folder)
