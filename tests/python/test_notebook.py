"""What a Model and a Pusher do for a notebook's user: pickles, reprs and a progress bar."""

import multiprocessing
import pickle
import shutil
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
import wout
from analysis_harness import gyrosplit
from gyrosplit import Error, Model, Pusher
from harness import INPUTS, assert_same_bits

pytestmark = pytest.mark.filterwarnings("ignore::gyrosplit.RunWarning")

AXIS = np.linspace(-2, 2, 5)


def pushed(model, keys):
    pusher = Pusher(model, count=5, **keys)
    pusher.advance(30)
    return dict(pusher)


def models():
    """Each with the keys of its starts. Their files are named from the working folder."""
    B = [0, 0, 1 + AXIS[:, None, None] ** 2 * np.ones((5, 5, 5))]
    grid = Model("grid", x=AXIS, y=AXIS, z=AXIS, B=B)
    B[2][:] = 7  # which the model must not notice
    variables = wout.read(INPUTS / "wout_stellarator.nc")
    ions = {"rho": 0.5, "energy": "9 keV", "dt": 1e-9}
    return [
        (Model.from_deck("beam.ini", {"field.file": "beam.geqdsk"}), {}),
        (Model("geqdsk", file="beam.geqdsk", species="proton"), ions),
        (Model("vmec", file=variables, species="proton"), ions),
        (grid, {"vx": 0.1, "dt": 0.1}),
        (
            Model("system", variables="q p", H="p^2 + q^4", brackets={("q", "p"): 1}),
            {"p": 1, "dt": 0.1},
        ),
    ]


@pytest.fixture
def here(tmp_path, monkeypatch):
    for name in "beam.ini", "beam.geqdsk":
        shutil.copy(INPUTS / name, tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_a_model_is_the_same_in_a_fresh_process_in_another_folder(here, monkeypatch):
    cases = models()
    (here / "beam.ini").unlink()
    monkeypatch.chdir("/")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        for model, keys in cases:
            assert_same_bits(pool.submit(pushed, model, keys).result(), pushed(model, keys))


def test_a_pickle_refuses_a_file_that_has_changed(here):
    saved = pickle.dumps(Model("geqdsk", file="beam.geqdsk"))
    with (here / "beam.geqdsk").open("a") as file:
        file.write("\n")
    with pytest.raises(Error, match=r"field\.file has changed"):
        pickle.loads(saved)


def test_a_pushers_results_pickle():
    pusher = Pusher(Model("uniform", Bz=1), vx=[1, 2], dt=0.1, histograms={"x": "x(-2, 2, 4)"})
    pusher.advance(9)
    last, tracks, histograms = pickle.loads(
        pickle.dumps((pusher.last, pusher.tracks, pusher.histograms))
    )
    assert_same_bits(dict(last) | dict(tracks), dict(pusher.last) | dict(pusher.tracks))
    assert histograms["x"].weight.sum() == pytest.approx(2 * 0.9)


def test_reprs_inform(here):
    beam, _, stellarator, grid, system = (model for model, _ in models())
    assert (
        repr(beam) == "<Model: deuteron orbits in geqdsk (beam.geqdsk); coordinates x y z vx vy vz>"
    )
    assert repr(stellarator).startswith("<Model: proton gyrocenters in vmec")
    assert "orbits of mass 1 and charge 1 in grid" in repr(grid)
    assert repr(system) == "<Model: a Poisson system in q p>"
    pusher = Pusher(grid, vx=[0.1, 0.2], dt=0.5, t_end=4)
    pusher.advance(3)
    assert repr(pusher) == "<Pusher by epi4b: 2 of 2 run at step 3 of 8, t = 1.5>"


@pytest.mark.parametrize(
    ("modules", "progress", "shown"),
    [
        ({}, None, False),
        ({}, True, True),
        ({"ipykernel": sys}, None, True),
        ({"ipykernel": sys}, False, False),
        ({"tqdm.auto": None}, True, False),
    ],
)
def test_a_long_push_shows_a_bar_to_whoever_watches(monkeypatch, capsys, modules, progress, shown):
    import tqdm.auto  # noqa: F401 - before it could take this process for a notebook

    monkeypatch.setattr(gyrosplit.push.progress, "PATIENCE", 0)
    monkeypatch.setattr(gyrosplit.push.pusher, "LEG_SECONDS", 1e-9)
    for name, module in modules.items():
        monkeypatch.setitem(sys.modules, name, module)
    pusher = Pusher(Model("uniform", Bz=1), vx=1, dt=0.1)
    pusher.advance(5000, progress=progress)
    assert ("5.00k/5.00k" in capsys.readouterr().err) == shown and pusher.step == 5000
