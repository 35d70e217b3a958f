"""The commands that run the program: cost, work-precision and paper."""

import csv
import dataclasses
import math

import pytest
from analysis_harness import HELICES, analyse, gyrosplit
from harness import INPUTS, PROGRAM


def boris_error(steps, end=10):
    """Its positions lie on the true circle, and it turns by 2 atan(h/2) in a step."""
    return 2 * math.sin((end - steps * 2 * math.atan(end / steps / 2)) / 2)


@pytest.fixture
def deck(tmp_path):
    path = tmp_path / "helices.ini"
    path.write_text(HELICES)
    return path


def rows(text, name):
    cells = ([cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines())
    return [row for row in cells if row[:1] == [name]]


def test_cost_finds_the_fewest_steps_that_reach_the_error(deck):
    words = ["run.t_end=10", "stop.when=z > 7.5", "--program", PROGRAM, "--repeats", 1]
    text = analyse("cost", deck, *words, "--methods", "boris", "--error", 0.1, 1e-5)
    assert "7 of 10 particles reach t = 10" in text
    for target, row in zip((0.1, 1e-5), rows(text, "boris"), strict=True):
        steps = int(row[3])
        assert boris_error(steps) <= target < boris_error(math.floor(steps / 1.04) - 1)
        assert float(row[5]) == pytest.approx(boris_error(steps), rel=0.02)


def test_cost_says_what_it_cannot_do(deck):
    def cost(*words, expect=2):
        return analyse("cost", *words, "--program", PROGRAM, "--budget", 0.02, expect=expect)

    assert "not reached" in cost(deck, "--methods", "epi1", "--error", 1e-9, expect=0)
    assert "does not converge" in cost(deck, "run.steps=5", "--methods", "rk4", "--error", 1e-20)
    assert "no particle runs to the end" in cost(deck, "stop.when=z > 0.5", "--error", 1)
    assert "particles.cuont" in cost(deck, "particles.cuont=3", "--error", 1)
    slab = INPUTS / "paper" / "gyrocenter2.ini"
    assert "boris cannot be used" in cost(slab, "--methods", "boris", "--error", 1)
    assert "--program" in analyse("cost", deck, "--error", 1, "--program", deck, expect=2)


def test_work_precision_measures_the_true_error(deck, tmp_path):
    figure = tmp_path / "plots" / "helices.png"
    options = ["--methods", "boris", "--budget", 0.001, "--repeats", 2]
    analyse("work-precision", deck, *options, "--program", PROGRAM, "-o", figure)
    assert figure.read_bytes().startswith(b"\x89PNG")
    with figure.with_suffix(".csv").open() as file:
        points = [row for row in csv.DictReader(file) if row["method"] == "boris"]
    assert points
    for point in points:
        expected = boris_error(int(point["steps"]))
        assert float(point["position_error"]) == pytest.approx(expected, rel=0.01)
        assert float(point["energy_error"]) < 1e-12 and float(point["cpu_seconds"]) > 0


def test_the_papers_checks_pass_what_is_right_and_fail_what_is_off(tmp_path, monkeypatch):
    """Its last problem, with a 25th of the steps and so of Lobatto's drift, and some faults."""
    true = gyrosplit.studies.paper.PROBLEMS[-1]
    expected = {method: true.expected[method] for method in ("epi2", "epi4a")}
    expected |= {m: [e / 25 for e in true.expected[m]] for m in ("lobatto4", "lobatto6")}
    off = dataclasses.replace(
        true,
        convergence=dataclasses.replace(true.convergence, dt=true.convergence.dt * 16),
        energy=dataclasses.replace(true.energy, steps=20_000),
        checked_steps=20_000,
        expected=expected | {"epi4b": (3.2e-7, 3.7e-7), "epi6": (1e-10, 3.5e-10)},
    )
    monkeypatch.setattr(gyrosplit.studies.paper, "PROBLEMS", [off])
    words = [INPUTS / "paper", "--quick", "--program", PROGRAM, "-o", tmp_path]
    text = analyse("paper", *words, expect=1)
    failures = [line for line in text.splitlines() if line.startswith("FAILS")]
    assert [line.split(" is ")[0] for line in failures if "energy" in line] == [
        "FAILS: gyrocenter2, epi4b: the energy error over 20000 steps",
        "FAILS: gyrocenter2, epi6: the energy error over 2000 steps",
    ]
    assert any("epi2: the slope" in line for line in failures)
    written = sorted(path.name for path in tmp_path.iterdir())
    assert written == ["figure09.png", "figure10.png", "results.md"]
