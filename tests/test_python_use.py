"""Python's errors, warnings, threads and signals, and gyrosplit.run."""

import copy
import os
import signal
import subprocess
import sys
import threading
import time
import warnings

import numpy as np
import pytest
from analysis_harness import gyrosplit
from gyrosplit import Error, Model, Pusher, RunWarning
from harness import INPUTS, MPIRUN, PROGRAM, ROOT, assert_same_bits, environment

START = [[0, 0, 0, 1e5, 0, 0]]
RADIAL = INPUTS / "paper/particle1.ini"


class Quantity(np.ndarray):
    unit = "cm"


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
    "particles.count: it must be positive": lambda: pusher(np.zeros((0, 6))),
    "x is given twice": lambda: pusher(START, x=1),
    "conflicts with 'energy'": lambda: pusher(START, energy="1 keV"),
    "count is 5, but": lambda: pusher(START, count=5),
    "the shapes are": lambda: pusher(x=[1, 2], y=[1]),
    "particle 1: x must be finite": lambda: pusher(x=[0, np.nan]),
    "particle 0: the start is faster than light": lambda: pusher(vx=[2.5e8], vy=[2.5e8]),
    "convert an array to SI": lambda: pusher(energy=[80e3]),
    "particle 1: weight must be": lambda: pusher(weight=[1, -1]),
    "only the program starts from a snapshot": lambda: pusher(
        file=min((ROOT / "tests/stored").rglob("step_*.h5"))
    ),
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


def test_nothing_is_freed_twice():
    with pytest.raises(TypeError, match="cannot be copied"):
        copy.deepcopy(proton())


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
        "PYTHONPATH": os.pathsep.join([str(ROOT / "analysis"), str(ROOT / "tests")])
    }
    subprocess.run([sys.executable, "-c", text], env=env, check=True, timeout=120)


def ctrl_c_and_fork(folder):
    """In a process of its own, for pytest's workers do not run tests in their main thread."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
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
