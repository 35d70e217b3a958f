"""The experiments of Zhu, Ji, Zhu and Tang, and the energy errors that they must give."""

from dataclasses import dataclass
from math import pi


@dataclass(frozen=True)
class Experiment:
    number: int  # of the paper's figure or table
    dt: float
    steps: int


@dataclass(frozen=True)
class Problem:
    name: str  # of its deck
    title: str
    velocity: tuple[str, ...]
    convergence: Experiment  # at the coarsest of four steps, each half the one before
    energy: Experiment
    checked_steps: int
    # The largest relative energy error over a tenth of `checked_steps`, and over all of them, as a
    # separate implementation computed it.
    expected: dict[str, tuple[float, float]]
    orbit: Experiment | None = None
    plane: tuple[str, str] = ("x", "y")
    timing: Experiment | None = None


PROBLEMS = (
    Problem(
        name="particle1",
        title="charged particle, example 1",
        velocity=("vx", "vy", "vz"),
        convergence=Experiment(1, pi / 40, 40_000),
        orbit=Experiment(2, pi / 10, 10_000),
        energy=Experiment(3, pi / 40, 40_000_000),
        checked_steps=4_000_000,
        expected={
            "epi2": (2.5e-3, 2.5e-3),
            "epi4a": (1.7e-7, 1.7e-7),
            "epi4b": (5.5e-8, 5.5e-8),
            "epi6": (3.5e-11, 3.6e-11),
            "lobatto4": (2.1e-3, 2.1e-2),
            "lobatto6": (2.4e-7, 2.4e-6),
            "rk4": (1.5e-2, 0.13),
            "boris": (2.4e-6, 2.4e-6),
        },
    ),
    Problem(
        name="particle2",
        title="charged particle, example 2",
        velocity=("vx", "vy", "vz"),
        convergence=Experiment(4, pi / 40, 4_000),
        energy=Experiment(5, pi / 10, 1_000_000),
        timing=Experiment(1, pi / 10, 10_000),
        checked_steps=1_000_000,
        expected={
            "epi2": (2.0e-2, 2.0e-2),
            "epi4a": (1.5e-5, 1.5e-5),
            "epi4b": (4.0e-6, 4.0e-6),
            "epi6": (3.8e-8, 7.1e-8),
            "lobatto4": (0.34, 121),
            "lobatto6": (1.7e-4, 1.7e-3),
            "rk4": (0.45, 0.46),
            "boris": (6.5e-7, 6.5e-7),
        },
    ),
    Problem(
        name="gyrocenter1",
        title="gyrocenter, example 1",
        velocity=("u",),
        convergence=Experiment(6, 1 / 16, 1_600),
        orbit=Experiment(7, 0.25, 80_000),
        plane=("y", "u"),
        energy=Experiment(8, 0.125, 480_000),
        checked_steps=480_000,
        expected={
            "epi2": (3.9e-3, 3.9e-3),
            "epi4a": (4.7e-7, 4.7e-7),
            "epi4b": (1.3e-7, 1.3e-7),
            "epi6": (1.2e-10, 1.3e-10),
            "lobatto4": (2.5e-3, 2.5e-2),
            "lobatto6": (3.5e-7, 3.5e-6),
            "rk4": (2.0e-2, 0.18),
        },
    ),
    Problem(
        name="gyrocenter2",
        title="gyrocenter, example 2",
        velocity=("u",),
        convergence=Experiment(9, 0.05, 400),
        energy=Experiment(10, 0.1, 500_000),
        timing=Experiment(2, 0.1, 2_000),
        checked_steps=500_000,
        expected={
            "epi2": (7.2e-3, 7.2e-3),
            "epi4a": (1.1e-6, 1.1e-6),
            "epi4b": (3.2e-7, 3.2e-7),
            "epi6": (3.5e-10, 3.5e-10),
            "lobatto4": (5.6e-3, 5.7e-2),
            "lobatto6": (9.9e-7, 9.9e-6),
            "rk4": (4.3e-2, 0.36),
        },
    ),
)

# The paper's CPU seconds, by table.
PAPER_TIMES = {
    1: {"epi2": 0.0690, "lobatto4": 0.2891, "epi4a": 0.3303, "epi4b": 0.3984, "lobatto6": 0.7405},
    2: {"epi2": 0.7261, "lobatto4": 16.9257, "epi4a": 3.2026, "epi4b": 3.8296, "lobatto6": 46.172},
}


def energy_error_matches(found: float, expected: float) -> bool:
    """Within 10%; or a factor of 3 below 1e-7, where round-off has a share."""
    if expected < 1e-7:
        return expected / 3 <= found <= 3 * expected
    return abs(found - expected) <= 0.1 * expected


def slope_matches(found: float, order: int) -> bool:
    return abs(found - order) <= 0.1
