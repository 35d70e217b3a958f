"""[wave] as it is read: its lists, its tables, and the mistakes in them."""

import pickle

import boozer
import numpy as np
import pytest
from analysis_harness import gyrosplit, pushed
from waves import (
    BRIEF,
    BUMP,
    DECK,
    HARMONICS,
    SEVERAL,
    STARTS,
    TAE,
    bump,
    solovev,
)

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def ends(wave):
    keys = {"method": "epi2", "steps_per_transit": 32, "steps": 100}
    return pushed(solovev(wave=wave), **STARTS, **keys).coordinates[:, :3]


def test_the_amplitude_does_not_depend_on_the_order_of_the_lists():
    wave = {"n": 2, "potential": BUMP, "amplitude": 1e-3}
    together = ends(wave | {"m": (3, 4, 3), "frequency": (2e5, 2e5, 3e5)})
    apart = ends(wave | {"m": (3, 3, 4), "frequency": (2e5, 3e5, 2e5)})
    assert np.array_equal(together, apart)


# Tables


def table(path, rows, header="psi_n,n,m,frequency,phase,potential"):
    np.savetxt(path, rows, delimiter=",", header=header, comments="")
    return path


def rows_of(harmonics, rho=None):
    rho = np.linspace(0, 1, 120) if rho is None else rho
    return np.array([(r**2, n, m, f, p, bump(r, m)) for n, m, f, p in harmonics for r in rho])


def test_a_table_in_any_order_is_the_wave_of_its_formula(tmp_path):
    rows = np.random.default_rng(1).permutation(rows_of(HARMONICS))
    wanted = ends(SEVERAL | {"potential": BUMP})
    assert np.abs(ends(table(tmp_path / "a.csv", rows)) - wanted).max() < 2e-5
    assert np.abs(ends(TAE) - wanted).max() > 1e-3


def test_a_table_takes_a_phase_and_no_angular_frequency(tmp_path):
    path = table(tmp_path / "a.csv", rows_of([(2, 3, 2e5, 0.5), (2, 4, 2e5, 0.5)]))
    assert np.abs(ends({"file": path, "phase": 1}) - ends(TAE | {"phase": 1.5})).max() < 2e-5
    path.write_text(path.read_text().replace("frequency", "frequency [rad/s]"))
    with pytest.raises(gyrosplit.Error, match=r"a.csv:1: .* no angular frequency"):
        solovev(wave=path)


def test_a_phase_may_change_with_the_radius(tmp_path):
    rows = rows_of([(2, 3, 2e5, 0)])
    rows[:, 4] = 2 * rows[:, 0]
    path = table(tmp_path / "a.csv", rows)
    found = pushed(solovev(wave=path), **STARTS, method="epi4b", dt=2e-7, steps=30)
    assert "has 2 harmonics" in solovev(wave=path).notes

    class Twisted(boozer.Motion):
        def canonical(self, z, time, mu):
            self.harmonics = ((2, 3, 2e5, 2 * z[0] ** 2),)
            return super().canonical(z, time, mu)

    starts = gyrosplit.Pusher(solovev(wave=path), **STARTS).coordinates
    exact = Twisted(potential=bump).follow(starts, 7e-6)(found["waveTime"])
    assert np.abs(found.coordinates[:, :3] - exact).max() < 1e-5


def test_many_harmonics_add_up():
    """Thirty take several runs of the kernel, and in this order no sine follows from another."""
    m = np.arange(-10, 20)
    wave = {"n": 2, "frequency": 2e5, "potential": "30 V*rho^2*exp(-((rho - 0.5)/0.3)^2)"}
    rising, falling = ({"m": m[::way], "phase": 0.1 * m[::way]} for way in (1, -1))
    assert np.abs(ends(wave | rising) - ends(wave | falling)).max() < 1e-10


def spoiled(column, value):
    rows = rows_of(HARMONICS[:1], np.linspace(0, 1, 9))
    rows[4, column] = value
    return rows


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (spoiled(0, -0.1), r"a.csv:6: psi_n is -0.1"),
        (spoiled(0, 0), r"a.csv:6: line 2 has the same harmonic and radius"),
        (spoiled(2, 7), r"a.csv:6: this harmonic has 1 row,"),
        (rows_of([(2.5, 3, 2e5, 0)]), r"a.csv:2: n is 2.5"),
        (rows_of([(2, 3, 0, 0)]), r"a.csv:2: a potential alone is an ideal mode"),
        (rows_of(HARMONICS[:1], np.linspace(0, 0.6, 9)), r"a.csv:10: .* far from the edge"),
        (rows_of(HARMONICS[:1], np.linspace(0.4, 1, 9)), r"a.csv:2: .* far from the axis"),
    ],
)
def test_a_faulty_table_is_refused_at_its_line(tmp_path, rows, message):
    with pytest.raises(gyrosplit.Error, match=message):
        solovev(wave=table(tmp_path / "a.csv", rows))


def test_a_mode_of_ae3d_runs(tmp_path):
    s = np.arange(1, 40) / 40
    shapes = np.c_[s * np.exp(-(((s - 0.4) / 0.2) ** 2)), s * np.exp(-(((s - 0.5) / 0.2) ** 2))]
    numbers = [1, 2, len(s), 3, 2, 4, 2, 200.0**2, *s, *shapes.ravel()]
    (tmp_path / "egn_mode_asci.dat").write_text("\n".join(map(str, numbers)) + "\n")
    gyrosplit.import_ae3d(tmp_path / "egn_mode_asci.dat", tmp_path / "mode.csv")
    model = solovev(wave={"file": tmp_path / "mode.csv", "amplitude": 1e-3})
    assert "n = 2, m = 4, 200 kHz" in model.notes and not model.warnings
    assert pickle.loads(pickle.dumps(model)).notes == model.notes


# Mistakes


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("wave.frequency=0", "needs a frequency"),
        ("wave.n=1 2 3 4 5 6 7 8 9", "give one for each harmonic"),
        ("wave.frequency=500 krad/s", "not an angular frequency"),
        ("wave.n=2.5", "whole number"),
        ("wave.potential=R", "function of the flux"),
        ("wave.potential=1/rho", "not defined"),
        ("wave.potential=1 T*rho", "wave.potential"),
        ("wave.potential=0", "no dB across"),
        ("wave.amplitude=-1e-3", "from 0 to 1"),
        ("particles.motion=orbit", "needs particles.motion = gyrocenter"),
        ("run.accelerate=true", "or a wave"),
        ("perturbation.model=formula|perturbation.Bz=1e-3", "without a [perturbation]"),
    ],
)
def test_a_faulty_wave_is_refused(run, keys, message):
    assert message in run(DECK, *keys.split("|"), expect=2).stderr


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("wave.frequency=80", "not in kHz"),
        ("wave.n=-4", "winds against the field"),
        ("wave.potential=1", "not 0 on the axis"),
        ("wave.potential=rho^9", "made to fade"),
        ("wave.amplitude=0.1", "too much"),
        ("run.steps_per_transit=6", "too coarse for the wave"),
        ("wave.phase=90", "looks like degrees"),
    ],
)
def test_a_doubtful_wave_draws_a_warning(run, key, message):
    assert message in run(DECK, *BRIEF, key, "--check").stderr
