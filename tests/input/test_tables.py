"""What the values of a start mean: units, cylindrical velocities, angles and the speed of light."""

import h5py
import numpy as np
import pytest
from harness import assert_same_bits, coordinates, shared
from scipy.constants import c, e, m_e, m_p

DECK = """
    [field]
    model = uniform
    Bz = 2
    [particles]
    {}
    [run]
    dt = 1e-13
    steps = 0
"""


def deck(keys):
    return DECK.format(keys.replace("; ", "\n    "))


@pytest.fixture
def table(run, tmp_path):
    """Runs protons from a table with this text."""

    def load(text, *args, keys="species = proton; file = in.csv", **options):
        (tmp_path / "in.csv").write_text(text)
        return run(deck(keys), *args, **options)

    return load


@pytest.mark.parametrize(
    "keys", ["R = 2; phi = 90 deg", "y = 2", "R = 0; phi = 90 deg"], ids=["R", "y", "axis"]
)
def test_cylindrical_velocities(run, keys):
    v = coordinates(run(deck(f"{keys}; vR = 1; vphi = 2; vz = 3")).first)[0, 3:]
    assert np.allclose(v, [-2, 1, 3], 0, 1e-15)


def test_an_override_drops_only_what_conflicts(run):
    v = coordinates(run(deck("x = -1; vx = 5; vy = 6; vz = 7"), "particles.vphi=2").first)[0, 3:]
    assert np.allclose(v, [0, -2, 7], 0, 1e-15)
    first = run(deck("energy = 2; pitch = 0.1"), "particles.pitch_angle=60 deg").first
    assert np.isclose(coordinates(first)[0, 5], 1, 1e-15, 0)


def test_a_pitch_angle_is_from_b(run):
    angles = np.radians(np.linspace(0, 180, 7))
    keys = deck("count = 7; energy = 2; pitch_angle = linspace(0, 180 deg)")
    v = coordinates(run(keys, "field.Bz=-2").first)[:, 3:]
    assert np.allclose(v[:, 2], -2 * np.cos(angles), 0, 1e-15)
    assert np.allclose(np.hypot(v[:, 0], v[:, 1]), 2 * np.sin(angles), 0, 1e-15)
    centres = run(keys, "particles.motion=gyrocenter").first
    assert np.allclose(centres["magneticMoment"], np.sin(angles) ** 2, 0, 1e-15)
    beam = run(keys, "particles.pitch_angle=normal(0, 5 deg)")
    assert not beam.first["status"].any()


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
def test_units_in_the_header(table, separator):
    header = ["R[cm]", "phi (deg)", "z [mm]", "energy [keV]", "pitch [-]", "weight [1/s]"]
    result = table(separator.join(header) + "\n150 90 -4 80 0.6 1e15".replace(" ", separator))
    first = result.first
    assert np.allclose(coordinates(first)[0, :3], [0, 1.5, -0.004], 0, 1e-15)
    assert np.isclose(first["energy"][0], 8e4 * e, 1e-14, 0) and first["weighting"] == 1e15
    assert np.isclose(coordinates(first)[0, 5], 0.6 * np.sqrt(1.6e5 * e / m_p), 1e-8, 0)
    assert not result.stderr


def test_other_spellings_of_units(table):
    first = table("R,phi [°],vz [km s-1],weight [markers/s]\n1,180,2,3").first
    assert np.allclose(coordinates(first), [-1, 0, 0, 0, 0, 2000]) and first["weighting"] == 3


def test_typesetting_and_case_do_not_count(table):
    header = r"X [CM],$y$ [mm],v_x [km s⁻¹],$v_{y}$ [m s$^{-1}$],V_Z [KM/S],p_x"
    result = table(f"{header}\n1,2,3,4,5,6", "particles.ignore=p_x")
    assert np.allclose(coordinates(result.first), [0.01, 0.002, 0, 3000, 4, 5000], 1e-14, 0)
    assert not result.stderr


def test_ignored_columns_on_any_ranks(table):
    rows = [f"ion {i},{i},{'' if i % 2 else 'n/a'},{i / 8}\n" for i in range(3000)]
    header = "label,x [cm],wall time,vx [km/s]\n"
    text = "".join([header, *rows[:1700], header, *rows[1700:]])
    alone = table(text, "particles.ignore=label, wall time")
    assert np.allclose(coordinates(alone.first)[:, [0, 3]], np.outer(range(3000), [0.01, 125]))
    assert not alone.stderr
    assert_same_bits(alone.first, table(text, "particles.ignore=label wall time", ranks=3).first)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x [eV]\n1", "in.csv:1: column x [eV]: the units are those of an energy, but a length"),
        ("x [-]\n1", "a length is needed"),
        ("x [m + 1]\n1", "is not a unit"),
        ("x,y\nm,cm\n1,1", "a unit goes in the header"),
        ("x,energykeV\n1,1", "the choices are"),
        ("x [furlong]\n1", "column x [furlong]: "),
        ("R,vphi [rad/s]\n1,1", "a speed is needed"),
        ("x,id [m]\n1,1", "column id [m]"),
        ("energy [eV],pitch [deg]\n1,30", "an angle is given as pitch_angle"),
        ("energy [eV],pitch\n1,30", "in.csv:2: pitch is v_parallel/v"),
        ("energy [eV],pitch\n1,1.0000001", "but is 1.0000001"),
        ("energy [eV],pitch_angle\n1,30", "write pitch_angle [deg]"),
        ("energy [eV],pitch,pitch_angle\n1,0,0", "pitch_angle conflicts with pitch"),
        ("vx,vR\n1,1", "vR conflicts with vx"),
        ("x,time,tag\n1,2,a", "particles.ignore: time, tag"),
        ("x,vxx\n1,2", "did you mean 'vx'?"),
        ("vx,v_x\n1,2", "unknown name 'v_x'"),
        ("x [Mm]\n1", "there is no unit 'Mm'"),
        ("x [MM]\n1", "there is no unit 'MM'"),
        ("energy [MEV]\n1", "there is no unit 'MEV'"),
        ("energy [mev]\n1", "MeV for mega, or meV for milli"),
        ("x,energy_keV\n1,2", "did you mean 'energy [keV]'?"),
        ("R,psi\n1,2", "unknown name 'psi'; the choices are"),
        ("x,energy\n0,1e-15\n0,80000", "in.csv:3: the start is faster than light"),
        ("x,temperature\n0,1000", "joules; for electronvolts, write temperature [eV]"),
        ("vx\n4e8", "for cm/s, write vx [cm/s]"),
        ("vx\n299792459", "at 1.000000003 c"),
    ],
)
def test_a_table_that_cannot_be_meant_is_refused(table, text, message):
    assert message in table(text, expect=2).stderr


@pytest.mark.parametrize("column", ["energy [eV]", "temperature [J]"])
def test_an_si_energy_needs_a_mass(table, column):
    assert "needs a mass" in table(f"{column}\n1", keys="file = in.csv", expect=2).stderr


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("R,phi\n1,0\n1,-270.5\n1,90", "in.csv:3: phi reaches -270.5, which looks like degrees"),
        ("R,phi\n1,10", "looks like degrees"),
        ("R,phi [rad]\n1,90", None),
        ("R,phi\n1,6.2832\n1,-7.31", None),
        ("R,phi\n1,90.3\n1,4321.7", None),
        ("# x y z (cm)\n1 2 3", "applies to z alone"),
        ("x [cm],y,z\n1,2,3", None),
    ],
)
def test_a_doubtful_table_runs_with_a_warning(table, text, warning):
    stderr = table(text).stderr
    assert warning in stderr if warning else not stderr


def test_a_name_to_ignore_that_the_file_lacks(table):
    assert "names 'wieght'" in table("x,weight\n1,2", "particles.ignore=wieght").stderr


@pytest.mark.parametrize(
    ("keys", "place", "cause"),
    [
        ("energy = 1 MeV", "energy", f"at {np.sqrt(2e6 * e / m_e) / c:.3g} c: the equations leave"),
        ("energy = uniform(0, 100)", "energy", "energies are in joules"),
        ("temperature = 10", "temperature", "write eV after the number"),
        ("vy = 2.1e8; vx = 2e8; vz = 2e8", "vy", "cm/s"),
        ("vx = uniform(-2.5e8, 0); vy = 2e8", "vx", "at 1.07 c"),
        ("vz = normal(0, 1e9)", "vz", "cm/s"),
        ("mu = 1000; motion = gyrocenter", "mu", "write eV/T"),
        ("mu = 1000; motion = gyrocenter; x = normal(0, 1)", "mu", "write eV/T"),
        ("u = 2.5e8; mu = 1e-14; motion = gyrocenter", "u", "leave relativity out"),
    ],
)
def test_a_deck_faster_than_light_is_refused(run, keys, place, cause):
    result = run(deck(f"{keys}; species = electron"), expect=2)
    assert f"deck1.ini:6: particles.{place}: the start is faster than light" in result.stderr
    assert cause in result.stderr and not result.folder.exists()


@pytest.mark.parametrize(
    "keys",
    [
        "temperature = 50 keV",
        "vx = normal(0, 1.2e8)",
        "energy = normal(200 keV, 30 keV)",
        "mu = normal(100 keV/T, 15 keV/T); motion = gyrocenter",
    ],
)
def test_a_tail_is_left_to_the_warning(run, keys):
    result = run(deck(f"{keys}; species = electron; count = 2000"))
    assert result.first["energy"].max() > m_e * c**2 / 2
    assert "relativity" in result.stderr


def test_what_is_slower_than_light_or_not_in_si_runs(run):
    run(deck("species = proton; count = 9; vx = linspace(0, 2.9e8); vy = linspace(2.9e8, 0)"))
    assert not run(deck("vx = 1e9")).stderr


def test_the_first_fast_row_is_named_on_any_ranks(table):
    rows = ["1e7,1e-15"] * 5000
    rows[3210] = rows[4000] = "2.5e8,2e-11"
    text = "\n".join(["u,mu", "# a comment", *rows])
    for ranks, threads in [(1, 2), (3, 1)]:
        result = table(text, "particles.motion=gyrocenter", ranks=ranks, threads=threads, expect=2)
        assert result.stderr.count("in.csv:3213: the start is faster than light, at 1.11 c") == 1


def test_a_snapshot_faster_than_light_is_refused_unless_it_stopped(run):
    keys = deck("species = proton; count = 3")
    (snapshot,) = run(keys).snapshots
    with h5py.File(snapshot, "r+") as file:
        records = file["data/0/particles/ensemble"]
        records["momentum/z"][1:] = 2 * c * m_p
        records["status"][1] = 3
    stderr = run(keys, f"particles.file={snapshot}", ranks=2, expect=2).stderr
    assert "particle 2: the start is faster than light, at 2 c" in stderr


def test_a_system_takes_units_and_ignores_columns(run, tmp_path):
    (tmp_path / "in.csv").write_text("q [cm],p,note\n50,2,first\n")
    system = "[system]\nvariables = q p\nH = p^2 + q^2\n{q,p} = 1\n[run]\ndt = 1\nsteps = 0\n"
    result = run(system + "[particles]\nfile = in.csv\nignore = note\n")
    assert coordinates(result.first, ["q", "p"]).tolist() == [[0.5, 2]]


def test_the_shared_cases(run):
    markers = shared("cases/markers.ini")
    stderr = run(markers, expect=2).stderr
    assert "ev.csv:2: the start is faster than light" in stderr and "in joules" in stderr
    degrees, units, cylindrical = (
        run(markers, f"particles.file={markers.with_name(name)}.csv")
        for name in ["degrees", "units", "cylindrical"]
    )
    assert "looks like degrees" in degrees.stderr and not units.stderr + cylindrical.stderr
    assert np.allclose(coordinates(units.first)[0, :3], [0, 2, 0])
    assert np.isclose(units.first["energy"][0], 8e4 * e, 1e-14, 0)
    v = (1e6 + 2e6j) * np.exp(0.5j)
    assert np.allclose(coordinates(cylindrical.first)[0, 3:], [v.real, v.imag, 5e5])


def test_a_tables_energies_must_suit_the_mass(table):
    bare = "mass = 2.014; charge = 1; file = in.csv"
    for header in "energy [keV]", "temperature [K]":
        refused = table(f"x,{header}\n1,80\n", keys=bare, expect=2).stderr
        assert "in.csv:1" in refused and "the mass is 2.014 kg" in refused
    assert "in.csv:3: energy: this is on" in table("energy\n1e-16\n2e-16\n", keys=bare).stderr
    assert table("energy\n1e-16\n2\n", keys=bare).stderr == ""


def test_a_unit_after_each_group_of_columns_is_doubted(table):
    said = table("x,y,z (cm),vx,vy,vz (km/s),weight\n1,2,3,4,5,6,1\n").stderr
    assert "cm applies to z alone" in said and "km/s applies to vz alone" in said


def test_legends_and_remarks_are_no_second_header(table):
    legend = "# R z pitch energy\n# R [m] z [m] pitch [v_par/v] energy [J]\n1 0 0.5 1e-16\n"
    remark = "R,z,energy,pitch\n1,0,1e-16,0.5\n# same R z energy\n1,0,1e-16,0.6\n"
    for text in legend, remark:
        assert table(text).first["energy"] == pytest.approx(1e-16, 1e-14, 0)


def test_advice_on_a_header_can_be_followed(table):
    assert "'pitch_angle [deg]'" in table("energy [eV],pitch_deg\n1,30\n", expect=2).stderr
    assert "'1e-2 m' is not a unit" in table("x [1e-2 m]\n1\n", expect=2).stderr
