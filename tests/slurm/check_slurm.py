"""Submits every script of jobs/ to a real Slurm. Its name keeps it out of `make test`."""

import shutil
import time

import pytest
from cluster import Cluster
from harness import MPIRUN, Run, gyrosplit
from job_harness import DECK, JOBS, assert_same_run, column, read_table, steps_done, wait_for

LAUNCHERS = {"srun": {}, "mpirun": {"GYROSPLIT_LAUNCHER": f"{MPIRUN} --bind-to none"}}
TWO_NODES = ["--nodes=2", "--ntasks-per-node=1", "--cpus-per-task=2"]
FOUR_CORES = ["--nodes=2", "--ntasks-per-node=2", "--cpus-per-task=1"]
ONE_CORE = ["--nodes=1", "--ntasks-per-node=1", "--cpus-per-task=1"]
ENDLESS = ["run.steps=1e12", "stop.when=z<0", "run.checkpoint_every=0.2s"]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("slurm"))
    try:
        cluster.start()
        yield cluster
    finally:
        cluster.stop()


@pytest.fixture
def submit(cluster, tmp_path):
    """Submits from a folder that is not the scripts'. pytest shows the logs of a failed test."""
    (tmp_path / "my deck.ini").write_text(DECK)

    def submit(script, *args, launcher="srun", env=None, **options):
        env = LAUNCHERS[launcher] | (env or {})
        return cluster.submit(script, "my deck.ini", *args, cwd=tmp_path, env=env, **options)

    yield submit
    cluster.ask("scancel", "--user=root", check=False)
    for log in [*tmp_path.glob("slurm-*.out"), *cluster.folder.glob("slurm*.log")]:
        print(f"{log.name}:", *log.read_text().splitlines()[-30:], sep="\n  ")


@pytest.fixture(params=LAUNCHERS)
def launcher(request):
    return request.param


def test_a_signalled_job_requeues_and_ends_with_the_same_bits(cluster, submit, tmp_path, launcher):
    """The first start has no end within reach, so it cannot finish before the signal. The end is
    set while the job is held, beyond the step that it stopped at."""
    deck, folder = tmp_path / "my deck.ini", tmp_path / "my run"
    text = DECK + "[output]\nhistory_every = 100000\n"
    deck.write_text(text.replace("steps = 200", "steps = 1e9"))
    job = submit(
        "run.sbatch",
        folder,
        "--",
        "run.checkpoint_every=0.2s",
        options=TWO_NODES,
        launcher=launcher,
    )
    wait_for(lambda: steps_done(folder) > 0)
    cluster.ask("scancel", "--batch", "--signal=USR1", job)
    wait_for(lambda: cluster.show(job, "JobState") == ["PENDING"], pause=0.1)
    cluster.ask("scontrol", "hold", job)
    assert not Run(folder).summary["complete"]
    deck.write_text(text.replace("steps = 200", f"steps = {steps_done(folder) + 200000}"))
    cluster.ask("scontrol", "release", job)

    gyrosplit(deck, "-o", tmp_path / "unbroken")
    assert cluster.wait(job) == ["COMPLETED"]
    assert cluster.show(job, "Restarts") == ["1"]
    assert cluster.show(job, "NumNodes") == ["2"]
    assert (Run(folder).summary["ranks"], Run(folder).summary["threads"]) == (2, 2)
    assert_same_run(folder, tmp_path / "unbroken")


def test_a_cancelled_job_leaves_a_checkpoint_and_stays_cancelled(cluster, submit, tmp_path):
    folder = tmp_path / "run"
    job = submit("run.sbatch", folder, "--", *ENDLESS[:2], options=TWO_NODES)
    wait_for(lambda: steps_done(folder) == 0)
    cluster.ask("scancel", job)
    assert cluster.wait(job) == ["CANCELLED"]
    assert cluster.show(job, "Restarts") == ["0"]
    assert (folder / "checkpoint.h5").exists()


def test_a_bad_deck_fails_and_is_not_requeued(cluster, submit, tmp_path):
    job = submit("run.sbatch", "run", "--", "run.method=epi3", options=ONE_CORE)
    assert cluster.wait(job) == ["FAILED"]
    assert cluster.show(job, "ExitCode") == ["2:0"]
    assert "epi3" in (tmp_path / f"slurm-{job}.out").read_text()


@pytest.mark.parametrize("plugin", ["none", "pmi2"])
def test_a_launcher_that_does_not_match_fails_and_is_not_requeued(
    cluster, submit, tmp_path, plugin
):
    env = {"GYROSPLIT_LAUNCHER": f"srun --mpi={plugin}"}
    job = submit("run.sbatch", "run", "--", *ENDLESS, options=FOUR_CORES, env=env)
    assert cluster.wait(job) == ["FAILED"]
    assert cluster.show(job, "ExitCode") == ["2:0"]
    assert "started 4 tasks" in (tmp_path / f"slurm-{job}.out").read_text()
    assert not (tmp_path / "run").exists()


def test_scan(cluster, submit, tmp_path, launcher):
    cases = [f"particles.count={count}" for count in range(101, 106)]
    job = submit("scan.sbatch", "scan", *cases, options=ONE_CORE, launcher=launcher)
    assert cluster.wait(job) == ["COMPLETED"] * 4
    rows = read_table(tmp_path / "scan", "scan")
    assert column(rows, "label") == cases
    assert column(rows, "particles") == list(range(101, 106))


def test_the_last_task_of_an_array_requeues_itself_alone(cluster, submit, tmp_path):
    """That task's job id is the array's."""
    cases = ["particles.seed=1", "particles.seed=2"]
    options = [*ONE_CORE, "--array=1-2"]
    job = submit("scan.sbatch", "scan", *cases, "--", *ENDLESS, options=options)
    wait_for(lambda: all(steps_done(tmp_path / "scan" / case) > 0 for case in cases))
    cluster.ask("scancel", "--batch", "--signal=USR1", f"{job}_2")
    wait_for(lambda: cluster.show(f"{job}_2", "Restarts") == ["1"], pause=0.1)
    assert cluster.show(f"{job}_1", "JobState") == ["RUNNING"]
    assert cluster.show(f"{job}_1", "Restarts") == ["0"]


def test_strong(cluster, submit, tmp_path, launcher):
    job = submit("strong.sbatch", "strong", options=FOUR_CORES, launcher=launcher)
    assert cluster.wait(job) == ["COMPLETED"]
    rows = read_table(tmp_path / "strong", "strong")
    assert column(rows, "ranks") == [1, 2, 4]
    assert_same_run(tmp_path / "strong/1x1", tmp_path / "strong/4x1")


def test_weak(cluster, submit, tmp_path, launcher):
    job = submit("weak.sbatch", "weak", "1", "2x2", options=FOUR_CORES, launcher=launcher)
    assert cluster.wait(job) == ["COMPLETED"]
    rows = read_table(tmp_path / "weak", "weak")
    assert [(r["ranks"], r["threads"], r["particles"]) for r in rows] == [(1, 1, 150), (2, 2, 600)]


def test_methods(cluster, submit, tmp_path, launcher):
    job = submit("methods.sbatch", "methods", "epi4b", "rk4", options=ONE_CORE, launcher=launcher)
    assert cluster.wait(job) == ["COMPLETED"]
    rows = read_table(tmp_path / "methods", "methods")
    assert column(rows, "method") == ["epi4b"] * 3 + ["rk4"] * 3
    assert column(rows, "steps") == [200, 400, 800] * 2


def test_a_copy_of_the_folder_reads_its_own_settings(cluster, submit, tmp_path):
    copy = shutil.copytree(JOBS, tmp_path / "my jobs")
    (copy / "site.sh").write_text(f"GYROSPLIT={cluster.env['GYROSPLIT']}\n")
    job = submit(copy / "run.sbatch", "run", options=ONE_CORE, env={"GYROSPLIT": "absent"})
    assert cluster.wait(job) == ["COMPLETED"]
    assert Run(tmp_path / "run").summary["complete"]


def test_mpirun_gives_a_cancelled_job_time_for_its_checkpoint(cluster, submit, tmp_path):
    """It comes last, because the job holds its nodes for twenty seconds."""
    folder, env = tmp_path / "run", {"OMPI_MCA_odls_base_sigkill_timeout": ""}
    args = ["run.sbatch", folder, "--", *ENDLESS[:2]]
    job = submit(*args, options=TWO_NODES, launcher="mpirun", env=env)
    wait_for(lambda: steps_done(folder) == 0)
    time.sleep(1)  # by now the ranks look up for signals only about once a second
    cluster.ask("scancel", job)
    wait_for(lambda: steps_done(folder) > 0 or cluster.show(job, "JobState") == ["CANCELLED"], 0.2)
    assert steps_done(folder) > 0
