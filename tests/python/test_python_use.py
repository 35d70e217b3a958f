"""Python's errors, warnings, threads and signals, and gyrosplit.run."""

import copy
import os
import signal
import subprocess
import sys
import threading
import time
import warnings
from types import SimpleNamespace

import h5py
import numpy as np
import pytest
from analysis_harness import gyrosplit
from gyrosplit import Error, Model, Pusher, RunWarning
from harness import INPUTS, MPIRUN, PROGRAM, ROOT, assert_same_bits, environment

START = [[0, 0, 0, 1e5, 0, 0]]
RADIAL = INPUTS / "paper/particle1.ini"


class Quantity(np.ndarray):
    unit = "cm"


class Labelled(np.ndarray):
    """As pandas and xarray name things."""

    columns = "vx", "vy", "vz", "x", "y", "z"
    dims = "z", "y", "x"


AXES = dict.fromkeys("xyz", np.linspace(-1, 1, 4))
ONES = np.ones((4, 4, 4))


def proton():
    return Model("uniform", species="proton", Bz=1.0)


def pusher(*starts, **keys):
    return Pusher(proton(), *starts, **{"dt": 1e-9} | keys)


REFUSED = {
    "did you mean 'uniform'": lambda: Model("unifrom"),
    "field.B: it does not apply": lambda: Model("uniform", B=1),
    "did you mean 'species'": lambda: Model("uniform", specie="proton"),
    "dt belongs to the Pusher": lambda: Model("uniform", dt=1),
    "Bz carries a unit": lambda: Model("uniform", Bz=np.array(1.0).view(Quantity)),
    "field.Bz must be a number": lambda: Model("uniform", Bz=1j),
    "No such file": lambda: Model("geqdsk", file="absent"),
    "<arrays of the field>: ns is 3": lambda: Model("vmec", file={"ns": 3}),
    "ns must hold numbers": lambda: Model("vmec", file={"ns": None}),
    "takes x, y, z, B": lambda: Model("grid", x=[0], B=[0, 0, 1]),
    "wall must be a dict": lambda: Model("uniform", wall=[1, 2]),
    "has no field": lambda: Model.from_deck(INPUTS / "systems/lotka_volterra.ini").probe([0] * 3),
    "takes a Model first": lambda: Pusher("my.ini"),
    "species belongs to the Model": lambda: pusher(START, species="alpha"),
    "Bz belongs to the Model": lambda: pusher(START, Bz=2),
    "did you mean 'steps_per_gyration'": lambda: pusher(START, step_per_gyration=9),
    "run.dt: it is missing": lambda: pusher(START, dt=None),
    "conflicts with 'dt'; give one": lambda: pusher(START, steps_per_gyration=9),
    "did you mean 'epi4b'": lambda: pusher(START, method="epi4bb"),
    "shape (6, 2), and needs a row": lambda: pusher(np.zeros((6, 2))),
    "coordinates carries a unit": lambda: pusher(np.zeros((1, 6)).view(Quantity)),
    "points carries a unit": lambda: proton().probe([np.zeros(3).view(Quantity)]),
    "x carries a unit": lambda: pusher(x=SimpleNamespace(dims=(), data=ONES.view(Quantity))),
    "rmnc carries a unit": lambda: Model("vmec", file={"rmnc": ONES.view(Quantity)}),
    "coordinates has masked values": lambda: pusher([np.ma.masked_equal(START[0], 1e5)]),
    "has the columns vx vy vz x y z": lambda: pusher(np.zeros((1, 6)).view(Labelled)),
    "B has the axes z y x": lambda: Model("grid", **AXES, B=[0, 0, ONES.view(Labelled)]),
    "variables must be a number": lambda: Model("system", variables={"q", "p"}),
    "brackets must be a dict": lambda: Model("system", brackets=[[0, 1], [-1, 0]]),
    "Bz carries a unit, which": lambda: gyrosplit.write_grid(
        "absent/f.h5", **AXES, B=[0, 0, ONES.view(Quantity)]
    ),
    "(170, 0, 0) is outside": lambda: Model.from_deck(INPUTS / "beam.ini").probe([170, 0, 0]),
    "(0, 2, 0) is outside": lambda: Model("grid", **AXES, B=[0, 0, ONES]).probe([0, 2, 0]),
    "t must be one finite number": lambda: proton().probe([0, 0, 0], t=np.nan),
    "snapshot_every is about a run's folder": lambda: pusher(START, snapshot_every=1),
    "histograms must be a dict": lambda: pusher(START, histograms="x(0, 1, 5)"),
    "histograms.f: an axis is a name": lambda: pusher(START, histograms={"f": "5"}),
    "first argument must be the name": lambda: Model(None),
    "deck must be a path": lambda: Model.from_deck(3),
    "overrides must be a dict": lambda: Model.from_deck(RADIAL, ["run.dt=1"]),
    "there is no particle 1": lambda: pusher(START).reason(1),
    "this pusher has no 0": lambda: pusher(START)[0],
    "wall_time is about a run's folder": lambda: pusher(START, wall_time=60),
    "conflicts with 'file'": lambda: Pusher(
        Model.from_deck(RADIAL, {"particles.file": "a.csv"}), count=2
    ),
    "cannot start absent:": lambda: gyrosplit.run(RADIAL, ranks=2, launcher="absent -v"),
    "particles.count: it must be positive": lambda: pusher(np.zeros((0, 6))),
    "x is given twice": lambda: pusher(START, x=1),
    "a whole number from 0 to": lambda: pusher(START).advance("1 us"),
    "1 is no key": lambda: Model.from_deck(INPUTS / "beam.ini", {1: 2}),
    "conflicts with 'energy'": lambda: pusher(START, energy="1 keV"),
    "count is 5, but": lambda: pusher(START, count=5),
    "the shapes are": lambda: pusher(x=[1, 2], y=[1]),
    "particle 1: x must be finite": lambda: pusher(x=[0, np.nan]),
    "particle 0: the start is faster than light": lambda: pusher(vx=[2.5e8], vy=[2.5e8]),
    "convert an array to SI": lambda: pusher(energy=[80e3]),
    "particle 1: weight must be": lambda: pusher(weight=[1, -1]),
    "give the same species": lambda: pusher(file=min((ROOT / "tests/stored").rglob("step_*.h5"))),
    "or the Pusher a t_end": lambda: pusher(START).advance(),
    "steps must be a whole number": lambda: pusher(START).advance(1e-6),
    "and not -1": lambda: pusher(START).advance(-1),
    "threads must be": lambda: pusher(START, threads=0),
    "no gyrosplit program at absent": lambda: gyrosplit.run(RADIAL, program="absent"),
    "'-o' is no key": lambda: gyrosplit.run(RADIAL, {"-o": "x"}),
}


@pytest.mark.parametrize("message", REFUSED)
def test_bad_input_is_an_error(message):
    with pytest.raises(Error) as raised:
        REFUSED[message]()
    assert message in str(raised.value)


def test_an_ensemble_that_does_not_fit():
    with pytest.raises(MemoryError, match="GB of memory"):
        pusher(count=1e13)


def test_no_copy_or_change_seems_to_work():
    one = pusher(START)
    for attempt in copy.copy, copy.deepcopy:
        assert attempt(one.model) is one.model
        with pytest.raises(TypeError, match="cannot be copied"):
            attempt(one)
    with pytest.raises(AttributeError, match="make a new Model"):
        one.model.mass = 2
    with pytest.raises(ValueError, match="read-only"):
        one.coordinates[:, 3:] *= -1


def test_a_pushers_keys_replace_the_models_overrides():
    keys = {"run.steps": 3, "run.steps_per_gyration": 9, "particles.energy": 2}
    replaced = Pusher(Model.from_deck(RADIAL, keys), [[1, 0, 0, 0.5, 0, 0]], dt=0.01, t_end=0.1)
    assert replaced.coordinates[0, 3] == 0.5
    replaced.advance()
    assert (replaced.step, replaced.dt) == (10, 0.01)


def test_a_table_of_profiles_that_was_written_over(tmp_path):
    path, keys = tmp_path / "p.csv", {"count": 1}
    table = "rho,ne,Te [keV]\n0,1e20,{0}\n1,1e20,{0}\n"
    path.write_text(table.format(5))
    model = Model.from_deck(INPUTS / "slowing_tokamak.ini", {"plasma.file": path})
    Pusher(model, **keys)
    path.write_text(table.format(9))
    with pytest.raises(Error, match="has changed since the Model was made"):
        Pusher(model, **keys)
    Pusher(model, plasma=path, **keys)


def test_a_variable_with_the_name_of_a_setting():
    model = Model("system", variables="dt steps", H="steps", brackets={("dt", "steps"): 1})
    line = Pusher(model, [[1, 7]], dt=0.5, steps=4)
    line.advance()
    np.testing.assert_allclose(line.coordinates, [[3, 7]])


def test_a_filter_that_h5py_lacks(tmp_path):
    gyrosplit.write_grid(tmp_path / "f.h5", **AXES, B=[0, 0, ONES])
    with h5py.File(tmp_path / "f.h5", "a") as file:
        mesh = file["data/0/meshes/B"]
        attributes = dict(mesh.pop("z").attrs)
        unknown = {"chunks": ONES.shape, "compression": 300, "allow_unknown_filter": True}
        packed = mesh.create_dataset("z", ONES.shape, float, **unknown)
        packed.id.write_direct_chunk((0, 0, 0), b"packed")
        packed.attrs.update(attributes)
    with pytest.raises(Error, match="B/z is compressed with filter 300"):
        Model("grid", file=tmp_path / "f.h5")


@pytest.mark.parametrize("line", ["[field]\nBzz = 1", "[run]\ndt = 5 cm", "[stop]\nwhen = x >"])
def test_a_decks_message_is_the_programs(run, tmp_path, line):
    deck = tmp_path / "a.ini"
    step = "" if "dt" in line else "dt = 1e-9\n"
    deck.write_text(
        f"[field]\nmodel = uniform\n[run]\nsteps = 1\n{step}[particles]\nspecies = proton\n{line}\n"
    )
    said = run(deck, expect=2).stderr
    for attempt in (
        lambda: Pusher(Model.from_deck(deck)),
        lambda: gyrosplit.run(deck, output=tmp_path / "o"),
    ):
        with pytest.raises(Error) as raised:
            attempt()
        assert said == f"gyrosplit: {raised.value}\n"


def test_each_warning_comes_once_and_names_the_users_line():
    with warnings.catch_warnings(record=True, action="always") as caught:
        coarse = pusher(START, dt=2e-8, method="rk4")
        assert ["too coarse" in str(w.message) for w in caught] == [True]
        for _ in range(3):
            coarse.advance(1)
            assert coarse.drift_max[0] > 1e-3
    assert ["drift is large" in str(w.message) for w in caught] == [False, True]
    assert {(w.category, w.filename) for w in caught} == {(RunWarning, __file__)}


def test_an_array_of_angles_in_degrees():
    with pytest.warns(RunWarning, match="phi reaches 270, which looks like degrees"):
        pusher(R=1, phi=[90, 270])


def test_an_array_of_rho_is_no_surface():
    with pytest.warns(RunWarning, match="anywhere inside that surface"):
        Pusher(Model.from_deck(INPUTS / "beam.ini"), rho=[0.2, 0.8])


def test_other_threads_run_during_a_push():
    """With an endless switch interval, only a call that releases the GIL lets this thread in."""
    busy, seen = pusher(count=640, vx=1e5, threads=1), []
    worker = threading.Thread(target=lambda: (busy.advance(20000), seen.append("done")))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        worker.start()
        seen.append("meanwhile")
        worker.join()
    finally:
        sys.setswitchinterval(interval)
    assert seen == ["meanwhile", "done"]


def interrupt_when(ready):
    def watch():
        deadline = time.monotonic() + 60
        while not ready() and time.monotonic() < deadline:
            time.sleep(0.01)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    threading.Thread(target=watch, daemon=True).start()


def script(text):
    env = environment(2) | {
        "PYTHONPATH": os.pathsep.join(
            str(ROOT / p) for p in ("analysis", "tests/support", "tests/python")
        )
    }
    subprocess.run([sys.executable, "-c", text], env=env, check=True, timeout=120)


def ctrl_c_as_a_callback_begins(path):
    def press(frame, event, _):
        if event == "call" and frame.f_code.co_name == "guarded":
            sys.setprofile(None)
            signal.raise_signal(signal.SIGINT)

    gyrosplit.write_grid(path, **AXES, B=[0, 0, ONES])
    with pytest.raises(KeyboardInterrupt):
        sys.setprofile(press)
        Model("grid", file=path)


def ctrl_c_while_the_starts_are_drawn():
    """Drawing them all would outlast the script's time limit many times."""
    model = Model.from_deck(INPUTS / "slowing_stellarator.ini")
    with pytest.raises(KeyboardInterrupt):
        began = time.process_time()
        interrupt_when(lambda: time.process_time() > began + 0.5)
        Pusher(model, count=1e6, profile="exp(-(rho/0.02)^2) + 1e-4", threads=1)
    assert Pusher(model, count=3).count == 3


def ctrl_c_and_fork(folder):
    """In a process of its own, for pytest's workers do not run tests in their main thread."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    ctrl_c_as_a_callback_begins(f"{folder}.h5")
    ctrl_c_while_the_starts_are_drawn()
    stopped, whole = (pusher(count=200, temperature="1 keV") for _ in range(2))
    with pytest.raises(KeyboardInterrupt):
        interrupt_when(lambda: stopped.step > 100)
        stopped.advance(2**50)
    stopped.advance(5)
    if (child := os.fork()) == 0:
        signal.alarm(60)
        whole.advance(10)
        os._exit(0)
    assert os.waitpid(child, 0)[1] == 0
    whole.advance(stopped.step)
    assert_same_bits(dict(stopped), dict(whole))

    with pytest.raises(KeyboardInterrupt):
        interrupt_when(lambda: os.path.exists(f"{folder}/summary.json"))
        gyrosplit.run(RADIAL, {"run.steps": 1e14}, output=folder, threads=1)
    assert os.path.exists(f"{folder}/checkpoint.h5")


def test_ctrl_c_and_fork(folder):
    script(f"import test_python_use as t; t.ctrl_c_and_fork({str(folder)!r})")


def test_a_pusher_can_be_made_at_the_exit():
    make = "lambda: os._exit(gyrosplit.Pusher(gyrosplit.Model('uniform', Bz=1), dt=1).step)"
    script(f"import atexit, os, gyrosplit; atexit.register({make}); exit(1)")


def test_a_launcher_does_not_hear_ctrl_c():
    mask = "import signal, sys; sys.exit(str(signal.pthread_sigmask(signal.SIG_BLOCK, [])))"
    with pytest.raises(Error, match="SIGINT"):
        gyrosplit.run(RADIAL, ranks=2, launcher=[sys.executable, "-c", mask], program=PROGRAM)
    assert signal.SIGINT not in signal.pthread_sigmask(signal.SIG_BLOCK, [])


def test_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "environ", environment())
    keys = {"particles.count": 1e2, "run.steps": 10, "run.dt": 3}
    with pytest.warns(RunWarning):
        done = gyrosplit.run(RADIAL, keys, ranks=2, launcher=[MPIRUN], program=PROGRAM)
    assert done.folder == tmp_path / "particle1.out"
    assert (done.summary["ranks"], done.last.count, done.last.step) == (2, 100, 10)
    with pytest.raises(Error, match="^particle1.out already holds a run.*another folder$"):
        gyrosplit.run(RADIAL, keys, ranks=2, launcher=[MPIRUN], program=PROGRAM)
    with pytest.warns(RunWarning):
        assert gyrosplit.run(RADIAL, keys | {"run.steps": 20}, resume=True).last.step == 20
