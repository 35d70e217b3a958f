"""model = coils: the field, the file, and the orbits."""

import csv
import re
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from harness import (
    EPI,
    INPUTS,
    ORDERS,
    assert_same_bits,
    command,
    coordinates,
    environment,
    gyrosplit,
    probe,
    shared,
)
from magnets import (
    MU0,
    STELLARATOR,
    biot_savart,
    field_at,
    in_torus,
    machines,
    misfit,
    write_starts,
)
from scipy.integrate import solve_ivp

COILS = machines.stellarator_coils()
HEADER = "periods 1\nbegin filament\nmirror NIL\n"
SQUARE = "3 0 -1 1e5\n3 0 1 1e5\n0.5 0 1 1e5\n0.5 0 -1 1e5\n3 0 -1 0 1 frame\n"
SMALL = "[field]\nmodel = coils\nfile = my.coils\nbox = 1 2 -0.5 0.5\ngrid = 24 48 24\n"


def test_the_inputs_are_what_their_script_writes(tmp_path):
    machines.main(tmp_path)
    for path in tmp_path.iterdir():
        ours, kept = (re.split(r"[\s,]+", p.read_text()) for p in (path, INPUTS / path.name))
        assert all(
            a == b or abs(float(a) - float(b)) < 2e-4 for a, b in zip(ours, kept, strict=True)
        )


@pytest.mark.parametrize("order", [3, 4])
def test_the_field_converges_at_its_order(run, order):
    x = in_torus(200)
    exact, _ = biot_savart(COILS, x)
    errors = []
    for n in 24, 48:
        words = f"field.grid={n} {n} {n}", f"field.order={order}"
        B, done = field_at(run, STELLARATOR, x, *words)
        errors.append(np.sqrt(np.mean((B - exact) ** 2)))
        stated = float(re.search(r"error is (\S+) of \|B\| at the median", done.stdout)[1])
        assert 0.3 < stated / errors[-1] < 100  # its points go nearer to the coils
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.35)
    assert misfit(B, exact) < (1e-4 if order == 3 else 1e-5)


@pytest.mark.parametrize(
    ("name", "box", "grid"),
    [
        ("NCSX", "1.2 1.8 -0.35 0.35", "24 48 28"),
        ("w7x", "4.8 6.2 -0.7 0.7", "32 72 32"),
        ("cth_like", "0.45 1.05 -0.3 0.3", "48 36 48"),
        ("test_non_symmetric", "0.45 1.05 -0.3 0.3", "48 36 48"),
        ("test_symmetric_even", "0.45 1.05 -0.3 0.3", "48 36 48"),
    ],
)
def test_real_coils_give_the_reference_field(run, name, box, grid):
    with shared("reference/coils.csv").open() as file:
        rows = np.array([row[1:] for row in csv.reader(file) if row[0] == f"coils.{name}"], float)
    path = shared(f"stellarators/coils.{name}")
    field = f"[field]\nmodel = coils\nfile = {path}\nbox = {box}\ngrid = {grid}"
    assert misfit(field_at(run, field, rows[:, :3])[0], rows[:, 3:]) < 1e-4


def test_the_table_has_no_divergence(run):
    """On a grid so coarse that the field itself is wrong by a percent."""
    x, h = in_torus(20), 1e-5
    stencil = np.concatenate([x + sign * h * e for e in np.eye(3) for sign in (1, -1)])
    B = field_at(run, STELLARATOR, stencil, "field.grid=6 5 6")[0].reshape(3, 2, -1, 3)
    terms = np.array([(B[j, 0, :, j] - B[j, 1, :, j]) / (2 * h) for j in range(3)])
    assert misfit(B[0, 0], biot_savart(COILS, x)[0]) > 3e-3
    assert abs(terms.sum(axis=0)).max() < 1e-8 * abs(terms).max()


def test_a_circle_and_a_very_long_conductor(run, tmp_path):
    rows = "2.9 0.6 0.8 2e5 7 ring\n0 0 -1e6 3e6\n0 0 1e6 0 2 post\nend\n"
    (tmp_path / "my.coils").write_text(HEADER + rows)
    angle = np.linspace(0, 2 * np.pi, 20001)
    ring = machines.Coil(
        machines.cartesian(np.hypot(2.9, 0.6), angle, 0.8 + 0 * angle), -4e5, 1, ""
    )
    x = in_torus(10, 1.5, 0.4)
    R2 = (x[:, :2] ** 2).sum(axis=1, keepdims=True)
    exact = biot_savart([ring], x)[0] + MU0 * 1.5e6 / (2 * np.pi * R2) * np.cross([0, 0, 1], x)
    B, done = field_at(run, SMALL, x, "field.currents=0.5 -2", "field.grid=64 1 64")
    assert misfit(B, exact) < 1e-7
    assert "on line 4 is a circle through its point" in done.stderr


def rings_field(rings, place):
    """Of circles about the z axis, each given as its radius, height and current."""
    angle = np.linspace(0, 2 * np.pi, 20001)
    coils = [
        machines.Coil(machines.cartesian(radius, angle, height + 0 * angle), current, 1, "")
        for radius, height, current in rings
    ]
    return biot_savart(coils, place)[0][0]


def probe_rows(folder, rows, *words):
    """B at (1.2, 0, 0.1), and the warnings."""
    (folder / "my.coils").write_text(HEADER + rows + "end\n")
    (folder / "my.ini").write_text(SMALL.replace("24 48 24", "48 1 48"))
    B, done = probe(folder / "my.ini", [1.2, 0, 0.1], *(f"field.{word}" for word in words))
    return B, re.findall("warning: (.*)", done.stderr)


def test_a_circle_with_y_zero_is_makegrids(tmp_path):
    B, warnings = probe_rows(tmp_path, "2 0 1 1e5 1 pf\n")
    assert list(B) == pytest.approx(rings_field([(2, 1, 1e5)], [1.2, 0, 0.1]), abs=1e-8)
    assert B[0] == pytest.approx(-0.01091, abs=5e-6) and not warnings


@pytest.mark.parametrize(
    ("word", "currents", "warning"),
    [
        ("currents=1e5 0 0", [0, 0, 2e5, -8e5], "group 7 gets 0. MAKEGRID .* give it 100000"),
        ("currents=1e5 1e5 1e5", [1e5, -1e5, 2e5, -8e5], None),
        ("currents=1e5 3e5 1e5", [1e5, -3e5, 2e5, -8e5], None),
        ("extcur=1e5 0 0", [1e5, 0, 0, 0], None),
        ("extcur=100 kA, 200 kA, 400 kA", [1e5, 2e5, -1e5, 4e5], None),
    ],
)
def test_currents_are_factors_by_number_and_extcur_is_makegrids(tmp_path, word, currents, warning):
    rows = "3 0 1 1 7 upper\n2 0 -1 -1 3 lower\n4 0 0 2 0 pair\n0.5 0 2 -8 0 pair\n"
    rings = zip([3, 2, 4, 0.5], [1, -1, 0, 2], currents, strict=True)
    B, warnings = probe_rows(tmp_path, rows, word)
    assert list(B) == pytest.approx(rings_field(rings, [1.2, 0, 0.1]), abs=1e-7)
    assert len(warnings) == bool(warning) and all(re.search(warning, line) for line in warnings)


def test_extcur_means_what_it_does_to_a_real_mgrid_file_in_mode_S(tmp_path):
    decks = {
        "mgrid_test_symmetric_even_scaled.nc": "model = grid\ncurrents",
        "coils.test_symmetric_even": "model = coils\nbox = 1.5 2 -0.3 0.3\ngrid = 32 32 32\nextcur",
    }
    found = []
    for name, keys in decks.items():
        path = shared(f"stellarators/{name}")
        (tmp_path / "my.ini").write_text(f"[field]\nfile = {path}\n{keys} = 3e4, -2e4")
        found.append(probe(tmp_path / "my.ini", [1.7, 0, 0.1])[0][None])
    assert misfit(*found) < 1e-4


def test_a_filament_through_nodes_leaves_the_field_finite_and_right_further_off(run, tmp_path):
    (tmp_path / "my.coils").write_text(
        HEADER + "1.5 0 0 1e5 1 ring\n1.25 0 -9 1e5\n1.25 0 9 0 1 rod\nend"
    )
    x = np.array([[1.5, 0, 0], [1.25, 0, 0.1], [-1.9, 0, 0.4]])
    B, done = field_at(run, SMALL, x, "field.grid=33 48 33")
    fine, _ = field_at(run, SMALL, x[2:], "field.box=1.8 2 0.3 0.5")
    assert np.isfinite(B).all() and misfit(B[2:], fine) < 1e-5
    assert "error is large where 6 of the first 9 particles start" in done.stderr


def test_coils_that_break_their_periods_get_the_whole_torus(run, tmp_path):
    coils = machines.toroidal_coils(6)
    coils[0] = coils[0]._replace(group=2)
    coils[3] = coils[3]._replace(group=2)
    machines.write_coils(tmp_path / "my.coils", 6, coils)
    x, words = in_torus(20, 6, 0.5), ("field.box=5 7 -1 1", "field.grid=16 32 16")
    assert "periods" not in field_at(run, SMALL, x, *words)[1].stderr
    B, done = field_at(run, SMALL, x, *words, "field.currents=1, 1.01")
    assert "the grid spans 3 of them" in done.stderr and "16 × 96 × 16" in done.stdout
    stronger = [c._replace(current=c.current * (1.01 if c.group == 2 else 1)) for c in coils]
    assert misfit(B, biot_savart(stronger, x)[0]) < 1e-5


def test_a_small_lone_coil_breaks_the_periods_too(run, tmp_path):
    """Most of the box feels less than 1e-5 of B from it."""
    angle = np.linspace(0, 2 * np.pi, 9)
    ring = np.column_stack([0.1 * np.cos(angle) - 7.5, 0.1 * np.sin(angle), 0 * angle])
    coils = [*machines.toroidal_coils(2), machines.Coil(ring, 2e4, 2, "lone")]
    machines.write_coils(tmp_path / "my.coils", 2, coils)
    x, words = np.array([[-6.9, 0, 0]]), ("field.box=5 7 -1 1", "field.grid=24 192 24")
    B, done = field_at(run, SMALL, x, *words)
    without, quiet = field_at(run, SMALL, x, *words, "field.currents=1 0")
    assert misfit(B - without, biot_savart(coils[2:], x)[0]) < 0.01
    assert "the grid spans 2 of them" in done.stderr and "periods" not in quiet.stderr


@pytest.mark.parametrize(
    "text",
    [
        SQUARE.replace(" ", "\t"),
        SQUARE.replace(" ", ", "),
        SQUARE.replace("e5", ".0D+05"),
        SQUARE.replace("\n", "  ! a remark\n\n"),
        SQUARE.replace("frame", "a name with blanks").replace("3 0 1", "3 0 1 1e5\n3 0 1"),
        SQUARE.replace(" frame", ""),
    ],
)
def test_a_file_reads_however_it_is_written(tmp_path, text):
    (tmp_path / "my.ini").write_text(SMALL)
    found = []
    namelist = "! ** coils_dot_starts_below ** comes later\n&X\n/\n** coils_dot_starts_below **\n"
    for whole in HEADER + SQUARE + "end\n", namelist + HEADER.upper() + text + "END":
        (tmp_path / "my.coils").write_text(whole)
        B, done = probe(tmp_path / "my.ini", [0, 1.5, 0.1])
        found.append(B)
        assert "warning" not in done.stderr
    assert np.array_equal(*found)


@pytest.mark.parametrize(
    ("text", "words", "status", "message"),
    [
        (SQUARE, "", 2, "my.coils:1: a line 'periods N' must come"),
        (HEADER + SQUARE[:-18], "", 2, "my.coils:7: the last coil has no row"),
        (
            HEADER + SQUARE.replace("0.5 0 1 ", "0.5 1 "),
            "",
            2,
            "my.coils:6: a row is x y z current",
        ),
        (HEADER + SQUARE.replace("0.5", "0,5"), "", 2, "my.coils:6: a comma may be a decimal"),
        (HEADER + SQUARE.replace("0.5", "nan"), "", 2, "my.coils:6: 'nan' is not a finite"),
        (HEADER + SQUARE.replace("1 frame", "frame"), "", 2, "my.coils:8: a coil's last row has"),
        (HEADER.replace("NIL", "ON") + SQUARE, "", 2, "my.coils:3: only 'mirror NIL'"),
        (HEADER + SQUARE + "end\n" + SQUARE, "", 2, "my.coils:10: there are more rows after"),
        (HEADER + "end", "", 2, "it has no coils"),
        (HEADER + SQUARE, "", 0, "no line 'end'"),
        (
            HEADER + SQUARE.replace("3 0 -1 0", "2 0 -1 0"),
            "",
            0,
            "1 coil does not end at the first",
        ),
        (HEADER + SQUARE.replace("0.5 0 1 1e5", "0.5 0 1 0"), "", 0, "current changes on line 6"),
        (HEADER + SQUARE.replace("1e5", "48"), "", 0, "If the file counts turns"),
        (HEADER + SQUARE, "currents=100 kA", 0, "currents multiplies the file's own"),
        (
            HEADER + SQUARE,
            "currents=1 1",
            2,
            "field.currents: it has 2 numbers, but the file has 1",
        ),
        (HEADER + SQUARE, "extcur=1 1", 2, "field.extcur: it has 2 numbers"),
        (HEADER + SQUARE + "2 0 1 0 4 idle", "extcur=1 1", 2, "group 4 have no current"),
        (HEADER + SQUARE.replace("1e5", "1e5 0"), "", 2, "my.coils:4: a fifth number"),
        (HEADER + SQUARE, "currents=0", 2, "the largest current in a coil is 0"),
        (HEADER + SQUARE, "box=1 -0.5 2 0.5", 2, "field.box: it is Rmin Rmax Zmin Zmax, but"),
        (HEADER + SQUARE, "box=0 2 -1 1", 2, "cannot reach the z axis"),
        (HEADER + SQUARE, "box=1 T 2 -1 1", 2, "but a length is needed"),
        (HEADER + SQUARE, "box=1,2 2,5 -1 1", 2, "all its numbers need them"),
        (HEADER + SQUARE, "box=3 4 -1 1", 2, "is outside the field's grid"),
        (HEADER + SQUARE, "grid=64", 2, "it is nR nphi nZ, but has 1 number"),
        (HEADER + SQUARE, "grid=3 8 8", 2, "nR is 3, but must be a whole number from 4"),
        (HEADER + SQUARE, "grid=16000 16000 16000", 2, "GB of memory on a node that has"),
        (HEADER + SQUARE, "box=1 2 -50 50 cm", 0, "only some of the numbers have a unit"),
        (HEADER + SQUARE, "order=5", 2, "must be 3 or 4"),
    ],
)
def test_what_is_wrong_or_doubtful_is_named(tmp_path, text, words, status, message):
    (tmp_path / "my.coils").write_text(text)
    (tmp_path / "my.ini").write_text(SMALL)
    more = [f"field.{words}"] if words else []
    done = gyrosplit(tmp_path / "my.ini", *more, "--probe", "0,1.5,0.1", expect=status)
    assert message in done.stderr


WIRE = "0 0 -1e5 5e6\n0 0 1e5 5e6\n1e5 0 1e5 5e6\n1e5 0 -1e5 5e6\n0 0 -1e5 0 1 centre\n"


@pytest.mark.parametrize(
    ("metre", "box", "doubted"),
    [(1, 1, False), (100, 1, True), (1000, 1, True), (1000, 1000, True), (1, 1000, True)],
)
def test_units_are_doubted_but_a_distant_return_is_not(tmp_path, metre, box, doubted):
    coils = [coil._replace(points=metre * coil.points) for coil in COILS]
    machines.write_coils(tmp_path / "my.coils", 1, coils)
    text = (tmp_path / "my.coils").read_text()
    (tmp_path / "my.coils").write_text(text[: text.rindex("end")] + WIRE + "end\n")
    (tmp_path / "my.ini").write_text(SMALL)
    words = f"field.box={1.8 * box} {2.2 * box} {-0.2 * box} {0.2 * box}", "field.grid=4 4 4"
    _, done = probe(tmp_path / "my.ini", [2 * box, 0, 0], *words)
    assert ("are both in metres?" in done.stderr) == doubted


@pytest.mark.parametrize(
    ("R", "size", "doubted"), [(1, 200, True), (3, 1e5, False)], ids=["centimetres", "a feeder"]
)
def test_units_are_doubted_by_a_coils_shape_wherever_it_passes(tmp_path, R, size, doubted):
    corners = [(R, -size), (R, size), (size, size), (size, -size)]
    rows = "".join(f"{x} 0 {z} 1e5\n" for x, z in corners) + f"{R} 0 {-size} 0 1 frame\n"
    (tmp_path / "my.coils").write_text(HEADER + rows)
    (tmp_path / "my.ini").write_text(SMALL)
    assert ("are both in metres?" in probe(tmp_path / "my.ini", [2, 0, 0])[1].stderr) == doubted


def test_currents_and_extcur_exclude_each_other(tmp_path):
    (tmp_path / "my.coils").write_text(HEADER + SQUARE)
    (tmp_path / "my.ini").write_text(SMALL + "currents = 1\nextcur = 1e5")
    assert "conflicts with currents" in gyrosplit(tmp_path / "my.ini", "--check", expect=2).stderr


@pytest.mark.parametrize(
    "box", ["[1, 2, -.5, .5]", "100 cm 2 m -50 cm 500 mm", "1, 3 - 1, -1/2, 0.5"]
)
def test_a_list_may_have_commas_units_and_formulas(tmp_path, box):
    (tmp_path / "my.coils").write_text(HEADER + SQUARE + "end")
    (tmp_path / "my.ini").write_text(
        SMALL + "[particles]\nR = 1.5\nphi = 1\n[run]\ndt = 1\nsteps = 1"
    )
    assert (
        "box = 1 2 -0.5 0.5" in gyrosplit(tmp_path / "my.ini", f"field.box={box}", "--check").stdout
    )


# Orbits

PROTONS = STELLARATOR + "[particles]\nspecies = proton\n"
K = 1.602176634e-19 / 1.67262192595e-27
STARTS = np.array([[2.1, 0.1, 0.02, 1e6, 2e6, 1.5e6], [-0.5, 1.9, -0.05, -2e6, 1e6, 0.5e6]])


@pytest.fixture(scope="module")
def exact_ends():
    def rates(t, z):
        z = z.reshape(-1, 6)
        return np.hstack(
            [z[:, 3:], K * np.cross(z[:, 3:], biot_savart(COILS, z[:, :3])[0])]
        ).ravel()

    found = solve_ivp(rates, (0, 1.6e-7), STARTS.ravel(), "DOP853", rtol=1e-10, atol=1e-10)
    return found.y[:, -1].reshape(-1, 6)


@pytest.mark.parametrize("method", [*ORDERS, "rk4p"])
@pytest.mark.xdist_group("exact_ends")
def test_orbits_agree_with_dop853_in_the_exact_field(run, tmp_path, method, exact_ends):
    starts = write_starts(tmp_path / "starts.csv", "x,y,z,vx,vy,vz", STARTS)
    order = ORDERS.get(method, 4)
    steps = {1: 20000, 2: 500, 4: 60, 6: 30}[order] * (1 if method in EPI else 2)
    ends = []
    for n in steps, 2 * steps, 64 * steps:
        words = f"run.method={method}", f"run.dt={1.6e-7 / n}", f"run.steps={n}"
        ends.append(coordinates(run(PROTONS, starts, *words).last)[:, :3])
    errors = [np.linalg.norm(end - ends[2]) for end in ends[:2]]
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.4)
    assert abs(ends[2] - exact_ends[:, :3]).max() < 2e-6


def test_gyrocenters_stay_with_their_orbits(run):
    deck = (
        PROTONS
        + "count = 8\nR = 2.05\nphi = uniform(0, 6)\nenergy = 100 eV\npitch = uniform(0.1, 0.9)"
    )
    orbits = run(deck, "run.steps_per_gyration=12", "run.t_end=1e-4")
    words = f"particles.file={orbits.snapshots[0]}", "particles.motion=gyrocenter"
    for method in "rk4", "rk4p", "lobatto4":
        timing = f"run.dt={orbits.summary['time'] / 500}", "run.steps=500"
        centers = run(deck, *words, *timing, f"run.method={method}")
        apart = coordinates(centers.last)[:, :3] - coordinates(orbits.last)[:, :3]
        assert np.median(np.linalg.norm(apart, axis=1)) < 2e-3  # after up to 12 m
        assert centers.summary["drift_max"] < 1e-5


def test_a_splitting_keeps_its_energy_where_rk4_does_not(run):
    deck = PROTONS + "count = 4\nR = 2.05\nphi = uniform(0, 6)\nenergy = 1 keV\npitch = 0.9"

    def growth(method, steps_per_gyration):
        """Of the largest error, from a tenth of the run to its end."""
        words = f"run.method={method}", f"run.steps_per_gyration={steps_per_gyration}"
        peak = run(deck, *words, "run.steps=1e6", "output.history_every=1e5").history["drift_peak"]
        return peak[-1] / peak[1]

    assert growth("epi2", 10) < 1.02 and growth("rk4", 100) > 5


def test_particles_that_leave_the_box_say_so(run):
    done = run(
        PROTONS + "R = 2.3\nenergy = 2 MeV\npitch = 0\ncount = 16", "run.dt=1e-9", "run.steps=900"
    )
    x = coordinates(done.last)[done.last["status"] == 2]
    assert (
        len(x) > 8 and (np.maximum(abs(np.hypot(x[:, 0], x[:, 1]) - 2), abs(x[:, 2])) > 0.35).all()
    )


@pytest.mark.parametrize("motion", ["orbit", "gyrocenter"])
def test_bits_do_not_depend_on_who_builds_the_table(run, motion):
    deck = PROTONS + f"motion = {motion}\ncount = 99\nR = 2.1\nphi = uniform(0, 6)\nenergy = 1 keV"
    deck += "\n[run]\ndt = 3e-9\nsteps = 50"
    alone = run(deck)
    assert_same_bits(alone.last, run(deck, threads=3, ranks=1).last)
    assert_same_bits(alone.last, run(deck, "output.snapshot_every=7", ranks=3).last)


def test_the_ranks_of_a_node_share_one_table(run, tmp_path):
    (tmp_path / "my.coils").write_text(HEADER + "0 0 -9 1e6\n0 0 9 0 1 post\nend")
    deck = SMALL + "[particles]\nR = 1.5\n[run]\ndt = 1e-3\nsteps = 1e15\nwall_time = 3 s"
    (tmp_path / "my.ini").write_text(deck)
    words = tmp_path / "my.ini", "field.grid=100 100 100"
    assert "tables     41 MB more on each node" in gyrosplit(*words, "--check", ranks=3).stdout
    launch = command(*words, "-o", tmp_path / "out", ranks=2)
    with subprocess.Popen(launch, env=environment(), stdout=subprocess.PIPE, text=True) as job:
        next(line for line in job.stdout if line.startswith("machine"))
        ranks = Path(f"/proc/{job.pid}/task/{job.pid}/children").read_text().split()
        maps = [Path(f"/proc/{rank}/maps").read_text() for rank in ranks]
        job.send_signal(signal.SIGUSR1)
        job.communicate()
    tables = [re.findall(r"rw-s .* (/dev/shm/gyrosplit-\S+) \(deleted\)", text) for text in maps]
    assert len(tables[0]) == 1 and tables == [tables[0]] * 2


def test_term_ends_the_building_of_a_table(tmp_path):
    words = INPUTS / "coil_stellarator.ini", "field.grid=300 300 300", "-o", tmp_path / "out"
    with subprocess.Popen(command(*words), env=environment()) as job:
        while int(Path(f"/proc/{job.pid}/statm").read_text().split()[0]) < 4e5:  # pages
            time.sleep(0.05)
        job.terminate()
    assert job.returncode == -signal.SIGTERM and not (tmp_path / "out").exists()
