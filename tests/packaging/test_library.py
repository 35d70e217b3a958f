"""The C library as it is installed (by `make stage`), and as other programs use it."""

import ctypes as c
import os
import re
import shlex
import subprocess

import h5py
import numpy as np
import pytest
from harness import BUILD, INPUTS, environment
from scipy.integrate import solve_ivp

STAGE = BUILD / "stage"
HEADER = STAGE / "include/gyrosplit.h"
STRICT = ["-Wall", "-Wextra", "-Wpedantic", "-Werror"]
LOCK = ".gomp_critical_user_gs_"  # of one of our critical sections


def output(*words, **options):
    env = environment(threads=2) | {"PKG_CONFIG_PATH": str(STAGE / "lib/pkgconfig")}
    done = subprocess.run(words, env=env, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def flags(*options):
    return shlex.split(output("pkg-config", *options, "--cflags", "--libs", "gyrosplit"))


def example(name, folder, link):
    source = STAGE / f"share/gyrosplit/examples/{name}.c"
    compiler = shlex.split(os.environ.get("CC", "cc"))
    output(*compiler, "-std=c99", *STRICT, source, *link, "-lm", "-o", folder / name)
    return output(folder / name)


def test_mirror_example_finds_the_loss_cone(tmp_path):
    text = example("mirror", tmp_path, flags())
    assert float(re.search(r"lost: (\S+)", text)[1]) == pytest.approx(1 - 0.5**0.5, abs=0.003)
    assert 0 < float(re.search(r"drift: (\S+)", text)[1]) < 1e-5


def test_rigid_body_example_follows_eulers_equations_from_the_static_library(tmp_path):
    link = ["-l:libgyrosplit.a" if word == "-lgyrosplit" else word for word in flags("--static")]
    table = np.loadtxt(example("rigid_body", tmp_path, link).splitlines()[1:])
    t, m, casimir, drift = table[:, 0], table[:, 1:4], table[:, 4], table[:, 5]
    exact = solve_ivp(
        lambda t, m: np.cross(m, m / [1, 2, 3]), (0, 100), m[0], "DOP853", t, rtol=1e-12, atol=1e-12
    )
    assert np.abs(m - exact.y.T).max() < 1e-6
    assert np.abs(casimir - 1.02).max() < 1e-12
    assert 0 < drift[-1] < 1e-8
    assert "libgyrosplit" not in output("ldd", tmp_path / "rigid_body")


def test_heating_example_gives_what_the_program_does(run, tmp_path):
    shares = re.findall(r"(\S+)%", example("heating", tmp_path, flags()))
    source = (STAGE / "share/gyrosplit/examples/heating.c").read_text().partition("DECK[]")[2]
    deck = "".join(re.findall(r'"(.*)"', source.partition(";")[0])).replace("\\n", "\n")
    with h5py.File(run(deck, threads=2).folder / "histograms.h5") as file:
        watts = file["heating/energyToElectrons"][()]
    assert shares == [f"{share:.1f}" for share in 100 * watts / watts.sum()]


def test_header_compiles_and_links_as_cxx(tmp_path):
    source = "#include <gyrosplit.h>\nint main() { return *gs_version() != GS_VERSION[0]; }"
    program = tmp_path / "a"
    output("c++", "-std=c++11", *STRICT, "-xc++", "-", *flags(), "-o", program, input=source)
    output(program)


def symbols(*options):
    lines = output("nm", "--portability", *options).splitlines()
    return {line.split()[0].split("@")[0] for line in lines if not line.endswith(":")}


def test_libraries_export_only_their_own_names():
    public = set(re.findall(r"^GS_API .*?(gs_\w+)\(", HEADER.read_text(), re.MULTILINE))
    exported = symbols("-D", "--defined-only", STAGE / "lib/libgyrosplit.so")
    assert {name for name in exported if not name.startswith(("gs_py_", LOCK))} == public
    archive = symbols("-g", "--defined-only", STAGE / "lib/libgyrosplit.a")
    assert public < archive
    assert [name for name in archive if not name.startswith(("gs_", LOCK))] == []


def test_library_needs_no_mpi_or_terminal():
    library = STAGE / "lib/libgyrosplit.so"
    assert not re.search("libmpi|hdf5|undefined symbol", output("ldd", "-r", library))
    banned = r"MPI_.*|H5.*|_?exit|abort|(__)?f?printf(_chk)?|f?puts|signal|sigaction"
    needed = symbols("-D", "--undefined-only", library)
    assert "free" in needed
    assert [name for name in needed if re.fullmatch(banned, name)] == []


def test_every_deck_and_data_file_is_installed():
    for path in [*INPUTS.rglob("*.ini"), *INPUTS.rglob("*.geqdsk")]:
        if not any(part.endswith(".out") for part in path.relative_to(INPUTS).parts):
            installed = STAGE / "share/gyrosplit/inputs" / path.relative_to(INPUTS)
            assert installed.read_bytes() == path.read_bytes()


# The structs of version 0.1, which every later library must still take. Do not update them.


def struct(members):
    kinds = {"s": c.c_char_p, "d": c.c_double, "i": c.c_int, "z": c.c_size_t, "p": c.c_void_p}
    fields = [(word[2:], kinds[word[0]]) for word in members.split()]
    return type("Struct", (c.Structure,), {"_fields_": fields})


Setting = struct("s:name s:text d:number")
Bracket = struct("s:a s:b s:formula")
Field = struct("z:size s:field p:settings p:constants d:mass d:charge i:motion i:boundary")
System = struct("z:size p:variables s:H p:brackets p:invariants p:constants")
Pusher = struct("z:size s:method d:dt z:drift_every s:stop_when p:constants")
Particles = struct(
    "z:size z:count p:coordinates z:stride p:fate p:stop_time p:energy p:drift p:drift_max"
    " p:drift_unprojected p:invariant_drift_max"
)
RECORDS = ["status", "stopTime", "energy", "energyDrift", "energyDriftMax"]


def sized(kind, *members):
    return c.byref(kind(c.sizeof(kind), *members))


def call(name, *arguments):
    error = c.create_string_buffer(1036)
    library = c.CDLL(str(STAGE / "lib/libgyrosplit.so"))
    assert getattr(library, name)(*arguments, error) == 0, error.value


def push(model, starts, method, dt, when):
    """Takes 300 steps in three calls, and returns the coordinates and the records."""
    z, pusher = starts.copy(), c.c_void_p()
    count, width = z.shape
    columns = (c.c_void_p * width)(*(z.ctypes.data + 8 * j for j in range(width)))
    records = {name: np.zeros(count, "i" if name == "status" else "d") for name in RECORDS}
    outputs = [array.ctypes.data for array in records.values()]
    particles = sized(Particles, count, c.addressof(columns), width, *outputs)
    spec = sized(Pusher, method.encode(), dt, 7, when.encode())
    call("gs_pusher_create", model, spec, particles, c.byref(pusher))
    for steps in (1, 200, 99):
        call("gs_pusher_advance", pusher, c.c_int64(steps))
        call("gs_pusher_read", pusher, particles)
    return z, records


def compare(run, deck, model, names, starts, method, dt, when):
    np.savetxt(run.folder / "starts.csv", starts, "%.17g", ",", header=",".join(names), comments="")
    settings = [f"run.method={method}", f"run.dt={dt!r}", "run.steps=300", "output.drift_every=7"]
    last = run(deck, "particles.file=starts.csv", f"stop.when={when}", *settings).last
    z, records = push(model, starts, method, dt, when)
    assert {0, 1} <= set(records["status"])
    for name, values in records.items():
        np.testing.assert_array_equal(values, last[name], name)
    return z, last


GEQDSK = INPUTS / "beam.geqdsk"
FIELDS = {
    "cyclic": {},
    "formula": {"Bz": "1 + x^2/10", "potential": "sin(y)/10"},
    "geqdsk": {"file": GEQDSK},
}


@pytest.mark.parametrize(
    ("field", "motion", "method"),
    [
        ("cyclic", "orbit", "epi6"),
        ("formula", "orbit", "lobatto4"),
        ("geqdsk", "orbit", "epi4b"),
        ("geqdsk", "orbit", "boris"),
        ("geqdsk", "gyrocenter", "rk4p"),
    ],
)
def test_library_and_program_give_the_same_bits_in_a_field(run, field, motion, method):
    keys = FIELDS[field]
    texts = [v.read_bytes() if v == GEQDSK else v.encode() for v in keys.values()]
    settings = (Setting * 3)(*zip(map(str.encode, keys), texts, strict=True))
    model, orbit = c.c_void_p(), motion == "orbit"
    spec = sized(Field, field.encode(), c.addressof(settings), None, 2, -1.5, 1 if orbit else 2)
    call("gs_model_from_field", spec, c.byref(model))

    starts = np.random.default_rng(1).normal([1.8, 0.3, 0.1, 0, 0, 0], 0.03, (150, 6))
    names = ["x", "y", "z", *(["vx", "vy", "vz"] if orbit else ["u", "mu"])]
    if not orbit:
        starts = np.column_stack([starts[:, :4], starts[:, 4] ** 2])
    deck = "\n".join([f"[field]\nmodel = {field}", *(f"{k} = {v}" for k, v in keys.items())])
    deck += f"\n[particles]\nmotion = {motion}\nmass = 2\ncharge = -1.5\n"
    z, last = compare(run, deck, model, names, starts, method, 0.1, "z > 0.15 and t > 1")
    for j, axis in enumerate("xyz"):
        np.testing.assert_array_equal(z[:, j], last[f"position/{axis}"])
        if orbit:
            np.testing.assert_array_equal(2 * z[:, 3 + j], last[f"momentum/{axis}"])


def test_library_and_program_give_the_same_bits_in_a_system(run):
    H = "p - log(p) + q - 2*log(q)"
    variables, brackets = (c.c_char_p * 3)(b"p", b"q"), (Bracket * 2)((b"p", b"q", b"p*q"))
    model = c.c_void_p()
    spec = sized(System, c.addressof(variables), H.encode(), c.addressof(brackets))
    call("gs_model_from_system", spec, c.byref(model))
    starts = np.random.default_rng(2).uniform(0.5, 2, (150, 2))
    deck = f"[system]\nvariables = p q\nH = {H}\n{{p,q}} = p*q\n"
    z, last = compare(run, deck, model, "pq", starts, "epi4a", -0.05, "p > 2")
    np.testing.assert_array_equal(z, np.column_stack([last["state/p"], last["state/q"]]))
