"""Ranks hold the particles in stripes, and read and write them in few, large pieces."""

import re

import h5py
import numpy as np
import pytest
from harness import MPIRUN, Call, assert_same_bits
from job_harness import DECK

pytestmark = pytest.mark.mpi


# One pass with a short last round; ranks with no piece; and two passes of unequal rounds.
@pytest.mark.parametrize(("count", "ranks"), [(6001, 3), (323, 5), (530_011, 2)])
def test_the_stored_order_is_one_ranks(run, tmp_path, count, ranks):
    """It is written, resumed from and started from on other ranks each time."""
    deck = [DECK, f"particles.count={count}", f"output.track={min(count, 900)}"]
    deck += ["output.history_every=1"]
    alone = run(*deck, "run.steps=4")
    assert np.array_equal(alone.last["id"], np.arange(count))
    dealt = run(*deck, "run.steps=2", ranks=ranks)
    run(*deck, "run.steps=4", "--resume", out=dealt.folder, ranks=ranks + 1)
    assert_same_bits(dealt.first, alone.first)
    assert_same_bits(dealt.last, alone.last)
    for name in "tracks/id", "tracks/state", "tracks/drift":
        assert dealt.history[name].tobytes() == alone.history[name].tobytes()

    with h5py.File(alone.snapshots[-1], "r+") as file:
        for name in "id", "weighting":
            file["data/4/particles/ensemble"][name][:] = 7 * np.arange(count)[::-1]
    again = (
        f"[field]\nmodel=radial\n[particles]\nfile={alone.snapshots[-1]}\n[run]\ndt=0.1\nsteps=1"
    )
    assert_same_bits(run(again, ranks=ranks).last, run(again).last)


@pytest.mark.parametrize("collective", [True, False])
def test_each_rank_writes_each_record_once(run, tmp_path, preload, collective):
    log, folder = tmp_path / "log", tmp_path / "run"
    env = preload | {"FAULT_FOLDER": str(folder / "particles"), "FAULT_LOG": str(log)}
    settings = ["particles.count=96000", "run.steps=1", f"output.collective={collective}"]
    records = run(DECK, *settings, out=folder, ranks=3, env=env).last
    for rank in 1, 2:
        sizes = [call.size for call in Call.read(log) if (call.rank, call.name) == (rank, "write")]
        assert sorted(sizes) == sorted(2 * [record.nbytes // 3 for record in records.values()])


@pytest.mark.skipif(MPIRUN != "mpirun", reason="it is Open MPI that counts the messages")
def test_tracks_travel_only_from_the_ranks_that_hold_them(run, tmp_path):
    """The stripes have 64 particles, so ranks 0 and 1 hold the first 100."""

    def sent(track):
        env = {
            "OMPI_MCA_pml": "ob1,monitoring",
            "OMPI_MCA_pml_monitoring_enable": "1",
            "OMPI_MCA_pml_monitoring_enable_output": "3",
            "OMPI_MCA_pml_monitoring_filename": str(tmp_path / "sent"),
        }
        keys = ["particles.count=1024", f"output.track={track}", "output.history_every=1"]
        run(DECK, *keys, ranks=4, env=env)
        logs = [(tmp_path / f"sent.{rank}.prof").read_text() for rank in (1, 2, 3)]
        return np.array([sum(map(int, re.findall(r"(?m)^E\t.*?(\d+) bytes", log))) for log in logs])

    tracks_of_rank_1 = 36 * 201 * 7 * 8  # particles, samples, numbers and bytes
    assert (sent(100) - sent(0)) / tracks_of_rank_1 == pytest.approx([1, 0, 0], abs=0.02)
