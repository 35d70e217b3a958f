"""wout files of every kind: the field that they give, and those that are refused."""

import csv
import os
import re
import resource
import shutil
import signal
import subprocess

import numpy as np
import pytest
import wout
from harness import (
    BUILD,
    INPUTS,
    ROOT,
    assert_same_bits,
    command,
    environment,
    gyrosplit,
    probe,
    shared,
)

DECK = """
[field]
model = vmec
file = {}
[particles]
species = proton
file = {}
[run]
dt = 1e-9
steps = 0
"""
EXAMPLE = INPUTS / "stellarator.ini"
W = wout.read(wout.STELLARATOR)
PLACES = np.random.default_rng(1).uniform([0.03, 0, 0], [0.97, 7, 7], (40, 3))


def look(run, file, points, *args):
    """The first snapshot of particles at the points, whose energy is |B| times 1e-20."""
    table = run.folder / "points.csv"
    np.savetxt(table, [[*x, 1e-20] for x in points], delimiter=",", header="x,y,z,mu", comments="")
    return run(DECK.format(file, table), *args)


@pytest.mark.parametrize("file", [wout.STELLARATOR, wout.TOKAMAK], ids=lambda path: path.stem)
def test_the_field_is_the_files(run, file):
    field = wout.Field(wout.read(file))
    points = [field.position(place) for place in PLACES]
    done = look(run, file, points)
    assert not done.stderr
    assert done.first["flux/s"] == pytest.approx(PLACES[:, 0], abs=3e-4)
    exact = [field.at("bmnc", place)[0] for place in PLACES]
    assert done.first["energy"] * 1e20 == pytest.approx(exact, rel=3e-4)

    B, probed = probe(done.folder / "deck.ini", points[0])
    assert np.linalg.norm(B - field.B(PLACES[0])) < 1e-3 * exact[0]
    for name in "s", "theta", "zeta":
        shown = float(re.search(f"^{name} = (.*)", probed.stdout, re.M)[1])
        assert shown == pytest.approx(done.first[f"flux/{name}"][0], rel=1e-15)


@pytest.mark.parametrize(
    "name", ["aries_cs", "asymmetric", "cth_like", "li383", "qa", "qi_netcdf4", "tokamak", "w7x"]
)
def test_a_real_file_matches_its_reference(run, name):
    with shared("reference/vmec.csv").open() as table:
        rows = [row for row in csv.DictReader(table) if row["file"] == f"wout_{name}.nc"]
    keys = "s", "x", "y", "z", "Bx", "By", "Bz", "spread"
    s, *x, Bx, By, Bz, spread = np.array([[float(row[k]) for row in rows] for k in keys])
    done = look(run, shared(f"stellarators/wout_{name}.nc"), np.transpose(x))
    assert len(s) == 12 and not done.stderr
    assert done.first["flux/s"] == pytest.approx(s, abs=5e-3)
    exact = np.linalg.norm([Bx, By, Bz], axis=0)
    assert done.first["energy"] * 1e20 == pytest.approx(exact, rel=max(1e-3, spread.max()))


def test_rescaling_and_the_header(run):
    field, size, strength = wout.Field(W), 1.7 / W["Aminor_p"], 5.9 / W["volavgB"]
    B, done = probe(EXAMPLE, size * field.position(PLACES[1]))
    assert np.linalg.norm(B - strength * field.B(PLACES[1])) < 6e-3
    assert f"2 field periods, major radius {size * W['Rmajor_p']:.5g} m" in done.stderr
    iotas = re.search(r"iota is (\S+) on the axis and (\S+) at the edge", done.stderr).groups()
    assert [float(iota) for iota in iotas] == pytest.approx(W["iotaf"][[0, -1]], abs=1e-3)


def test_netcdf4_and_a_file_with_only_what_is_needed(run, tmp_path):
    points = [wout.Field(W).position(place) for place in PLACES]
    classic = look(run, wout.STELLARATOR, points, "field.mean_B=3").first
    modern = wout.write(tmp_path / "modern.nc", W, netcdf4=True)
    assert_same_bits(look(run, modern, points, "field.mean_B=3").first, classic)
    spare = "volavgB", "ier_flag", "ftolv", "lasym__logical__"
    bare = wout.write(tmp_path / "bare.nc", {k: v for k, v in W.items() if k not in spare})
    assert look(run, bare, points, "field.mean_B=3").first["energy"] * 1e20 == pytest.approx(
        classic["energy"] * 1e20, rel=3e-4
    )


def test_a_field_without_symmetry_moves_particles_as_the_turned_symmetric_one(run, tmp_path):
    file = wout.write(tmp_path / "turned.nc", wout.turned(W, 0.8, 0.5))
    words = "particles.count=8", "run.t_end=5 us", "particles.theta=1", "particles.zeta=2"
    plain = run(EXAMPLE, *words).last
    other = run(
        EXAMPLE, *words[:2], "particles.theta=0.2", "particles.zeta=2.5", f"field.file={file}"
    )
    place = plain["position/x"] + 1j * plain["position/y"]
    found = other.last["position/x"] + 1j * other.last["position/y"]
    assert np.abs(found - place * np.exp(0.5j)).max() < 1e-5
    assert other.last["position/z"] == pytest.approx(plain["position/z"], abs=1e-5)


def test_a_flux_of_the_wrong_sign_does_not_turn_the_drifts(run, tmp_path):
    words = "particles.count=8", "run.t_end=5 us"
    file = wout.write(tmp_path / "sign.nc", W | {"signgs": 1})
    done = run(EXAMPLE, *words, f"field.file={file}")
    assert "sign of signgs times phi contradicts" in done.stderr
    assert_same_bits(done.last, run(EXAMPLE, *words).last)


def test_a_tokamak_with_idle_toroidal_harmonics_is_axisymmetric(tmp_path):
    w = wout.read(wout.TOKAMAK)
    w |= {"xm": np.r_[w["xm"], 1], "xn": np.r_[w["xn"], 1]}
    w |= {
        k: np.pad(w[k], ((0, 0), (0, 1)), constant_values=1e-16) for k in ("rmnc", "zmns", "lmns")
    }
    done = gyrosplit(EXAMPLE, "--check", f"field.file={wout.write(tmp_path / 'wout.nc', w)}")
    assert "axisymmetric" in done.stdout


def fit_errors(*args):
    done = gyrosplit(EXAMPLE, "--check", *args)
    pattern = r"m up to (\d+).*in \|B\| is (\S+) on the median"
    degree, median = re.search(pattern, done.stdout, re.S).groups()
    return int(degree), float(median), done.stderr


def with_ripple(m, size):
    """A harmonic of |B| beyond the file's own, in place of its last."""
    w = {name: values.copy() for name, values in W.items()}
    w["xm_nyq"][-1], w["xn_nyq"][-1] = m, 0
    w["bmnc"][:, -1] = size * np.linspace(0, 1, len(w["bmnc"])) ** 2
    return w


def test_the_resolution_rises_with_the_need_and_then_a_warning_comes(tmp_path):
    degree, median, _ = fit_errors()
    finer, less, _ = fit_errors("field.fit_error=1e-6")
    assert finer > degree and less < median / 2
    raised, _, warnings = fit_errors(
        f"field.file={wout.write(tmp_path / 'a.nc', with_ripple(13, 2e-3))}"
    )
    assert raised > 13 > degree and not warnings
    warnings = fit_errors(f"field.file={wout.write(tmp_path / 'b.nc', with_ripple(30, 1e-2))}")[2]
    error = re.search(r"the fit's error in \|B\| is large, (\S+) at s = 0.98", warnings)[1]
    assert float(error) == pytest.approx(1e-2 / 2**0.5 / W["bmnc"][-1, 0], rel=0.03)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"ier_flag": 2, "fsqr": 3e-6},
            "did not converge: it ended with a force residual of 3e-06",
        ),
        ({"fsqz": 2e-9}, "residual of 2e-09, and aimed at 1e-13"),
        ({"volavgB": 2 * W["volavgB"]}, "imply 0.5 times its volavgB"),
        ({"Rmajor_p": 2 * W["Rmajor_p"]}, "imply 0.5 times the volume"),
        ({"iotas": -W["iotas"]}, "iota differs by -0.8"),
        ({"iotas": W["iotas"] + 0.05 * (np.arange(25) == 12)}, "0.48; orbits follow a smoother"),
        ({"phi": 1.2 * W["phi"]}, "imply 0.833 times its toroidal flux"),
    ],
)
def test_a_doubtful_file_is_named(tmp_path, changes, message):
    file = wout.write(tmp_path / "wout.nc", W | changes)
    assert message in gyrosplit(EXAMPLE, "--check", f"field.file={file}").stderr


SCALARS = {name: values for name, values in W.items() if values.ndim == 0}
REFUSED = {
    "failed, with ier_flag = 4: its Jacobian changed sign": SCALARS | {"ier_flag": 4},
    "it has no xm": SCALARS,
    "it is not a wout file of VMEC": {"temperature": np.ones((4, 5))},
    "it is an mgrid file": {"br_001": np.ones((2, 3, 4)), "nfp": 2},
    "it is a boozmn file": {"ns_b": 25, "nfp_b": 2},
    "its shape do not fit": W | {"bmnc": -W["bmnc"]},
    "so it is damaged": W | {"iotas": 1e12 * W["iotas"]},
    "it has no rmns": W | {"lasym__logical__": 1},
    "bmnc holds nan": W | {"bmnc": W["bmnc"] * np.nan},
    "lmns has values that are unwritten": W
    | {"lmns": np.full_like(W["lmns"], 9.969209968386869e36)},
    "rmnc has the wrong shape": W | {"rmnc": W["rmnc"].T},
    "ns is 3": W | {"ns": 3},
    "nfp is 0": W | {"nfp": 0},
    "must be whole numbers": W | {"nfp": 3},
    "not evenly spaced in toroidal flux": W | {"phi": W["phi"] ** 2},
    "Aminor_p is 0": W | {"Aminor_p": 0},
    "do not fit together": W | {"bsubvmnc": 0 * W["bsubvmnc"], "bsubumnc": 0 * W["bsubumnc"]},
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_bad_file_is_refused(tmp_path, message):
    file = wout.write(tmp_path / "wout.nc", REFUSED[message])
    stderr = gyrosplit(EXAMPLE, "--check", f"field.file={file}", expect=2).stderr
    assert f"field.file: {file}: " in stderr and message in stderr


def test_a_file_that_is_cut_short_or_of_another_kind(tmp_path):
    classic = wout.STELLARATOR.read_bytes()
    modern = wout.write(tmp_path / "modern.nc", W, netcdf4=True).read_bytes()
    cases = [(classic[:size], "is truncated") for size in (4, 1000, 100000, -8)] + [
        (modern[:-1000], "is truncated"),
        (b"", "it is empty"),
        ((INPUTS / "input.stellarator").read_bytes(), "but VMEC's input"),
        (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        ((INPUTS / "beam.geqdsk").read_bytes(), "is not a netCDF file"),
    ]
    for data, message in cases:
        (tmp_path / "wout.nc").write_bytes(data)
        done = gyrosplit(EXAMPLE, "--check", f"field.file={tmp_path}/wout.nc", expect=2)
        assert message in done.stderr and "wout.nc" in done.stderr
    done = gyrosplit(EXAMPLE, "--check", f"field.file={tmp_path}/none.nc", expect=2, ranks=2)
    assert done.stderr.count("No such file") == 1
    done = gyrosplit(INPUTS / "beam.ini", "--check", f"field.file={wout.STELLARATOR}", expect=2)
    assert "model = vmec" in done.stderr


def test_a_failed_write_is_still_seen_after_netcdf_has_used_hdf5(tmp_path):
    def limit():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (20000, 20000))

    file = wout.write(tmp_path / "modern.nc", W, netcdf4=True)
    words = "particles.count=4", "run.steps=1", f"field.file={file}", "-o", tmp_path / "out"
    env = environment() | {"PMIX_MCA_gds": "hash"}
    done = subprocess.run(
        command(EXAMPLE, *words), env=env, preexec_fn=limit, capture_output=True, text=True
    )
    assert done.returncode == 1 and "history.h5: File too large" in done.stderr


def test_a_build_without_netcdf_runs_and_says_what_it_lacks(tmp_path):
    """It takes over the objects, all but one of which are the same."""
    build = tmp_path / "build"
    env = {k: v for k, v in os.environ.items() if not k.startswith(("MAKE", "MFLAGS"))}
    make = ["make", "-C", ROOT, f"BUILD={build}", "NETCDF_DIR=none"]
    said = subprocess.run([*make, build / "config.mk"], env=env, capture_output=True, text=True)
    assert "Building without netCDF" in said.stderr
    shutil.copytree(BUILD / "obj/src", build / "obj/src", copy_function=shutil.copy)
    (build / "obj/src/output/netcdf.o").unlink()
    subprocess.run([*make, build / "gyrosplit"], env=env, check=True, capture_output=True)

    def check(deck):
        words = [build / "gyrosplit", deck, "--check"]
        return subprocess.run(words, env=environment(), capture_output=True, text=True)

    assert check(INPUTS / "alphas.ini").returncode == 0
    assert check(EXAMPLE).returncode == 2 and "needs the netCDF library" in check(EXAMPLE).stderr
