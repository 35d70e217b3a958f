"""The scripts of jobs/ on a workstation. tests/slurm/ submits them to Slurm."""

import os
import shutil
import signal
import subprocess

import pytest
from harness import INPUTS, MPIRUN, Run
from job_harness import (
    DECK,
    JOBS,
    assert_same_run,
    column,
    job_environment,
    read_table,
    steps_done,
    wait_while_running,
)

pytestmark = pytest.mark.mpi


class Job:
    """job("scan", "field.B0=2") runs that script on a deck, into job.folder."""

    def __init__(self, home):
        self.home = home
        self.deck = home / "my deck.ini"
        self.deck.write_text(DECK)
        self.folder = home / "my $(study)"
        self.started = []

    def start(self, script, *args, env=None, scripts=JOBS):
        # As many threads as cores make one rank, which starts soonest.
        threads = {"OMP_NUM_THREADS": str(os.cpu_count())}
        process = subprocess.Popen(
            [scripts / f"{script}.sbatch", self.deck, self.folder.name, *args],
            env=job_environment() | threads | (env or {}),
            cwd=self.home,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
            # Tests that run in the background ignore INT, and bash cannot trap what it inherits so.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        self.started.append(process)
        return process

    def finish(self, process, expect=0):
        output, _ = process.communicate(timeout=300)
        assert process.returncode == expect, output
        return output

    def __call__(self, *args, expect=0, **options):
        return self.finish(self.start(*args, **options), expect)


@pytest.fixture
def job(tmp_path):
    job = Job(tmp_path)
    yield job
    for process in job.started:
        process.terminate()


def test_a_run_is_the_programs_own(job, run):
    job("run", "--", "particles.seed=3")
    assert_same_run(job.folder, run(DECK, "particles.seed=3").folder)


def test_ctrl_c_leaves_a_checkpoint_that_the_same_command_continues(job):
    endless = ["run.steps=1e12", "stop.when=z<0"]
    for env in {}, {"GYROSPLIT_LAUNCHER": MPIRUN}:
        before = max(steps_done(job.folder), 0)
        process = job.start("run", "--", *endless, "run.checkpoint_every=0.05s", env=env)
        wait_while_running(process, lambda before=before: steps_done(job.folder) > before)
        os.killpg(process.pid, signal.SIGINT)
        assert "The same command continues" in job.finish(process, expect=75)
        assert not Run(job.folder).summary["complete"]


def test_a_scan_keeps_text_as_text_and_outlives_a_bad_case(job):
    cases = [
        'particles.count=7;particles.vx="uniform(0.1, 0.2)"',
        "particles.x=$(touch made)`touch made`",
        " particles.count = 2 * 4",
        "particles.count=  2*4",
    ]
    output = job("scan", *cases, "--", "run.steps=10", expect=1)
    assert "1 of the runs failed" in output
    assert not list(job.home.rglob("made"))
    rows = read_table(job.folder, "scan")
    assert column(rows, "label") == [cases[0], f"'{cases[2]}", cases[3]]
    assert column(rows, "particles") == [7, 8, 8]
    assert column(rows, "steps") == [10] * 3


def test_a_row_goes_when_its_run_no_longer_fits_the_deck(job):
    task = {"SLURM_ARRAY_TASK_ID": "0"}
    job("scan", "particles.seed=1", env=task)
    assert "run.dt" in job("scan", "particles.seed=1", "--", "run.dt=0.01", env=task, expect=1)
    assert read_table(job.folder, "scan") == []


def test_tasks_that_end_together_leave_one_whole_table(job):
    cases = [f"particles.count={count}" for count in range(1, 7)]
    array = {
        "SLURM_ARRAY_TASK_MIN": "3",
        "SLURM_ARRAY_TASK_MAX": "6",
        "SLURM_ARRAY_TASK_COUNT": "4",
    }
    tasks = [job.start("scan", *cases, env=array | {"SLURM_ARRAY_TASK_ID": id}) for id in "3456"]
    outputs = "".join(job.finish(task) for task in tasks)
    assert [outputs.count(f"scan: {case}\n") for case in cases] == [1] * 6
    assert column(read_table(job.folder, "scan"), "particles") == [1, 2, 3, 4, 5, 6]


def test_strong_scaling(job):
    job("strong", "1", "2x1", "1x2", env={"OMP_NUM_THREADS": "1"})
    rows = read_table(job.folder, "strong")
    assert [(row["ranks"], row["threads"]) for row in rows] == [(1, 1), (2, 1), (1, 2)]
    assert column(rows, "particles") == [150] * 3


def test_weak_scaling_holds_the_step_and_the_particles_for_each_core(job):
    job.deck.write_text(DECK.replace("dt = pi/40", "steps_per_gyration = 20"))
    job("weak", "1x2", "3x1", "--", "particles.count=10")
    first, second = read_table(job.folder, "weak")
    assert (first["particles"], second["particles"]) == (10, 15)
    assert (first["dt"], first["steps"]) == (second["dt"], second["steps"])


def test_methods_halve_the_step_to_the_same_end(job):
    job("methods", "epi2", "rk4", "--", "run.t_end=5")
    rows = read_table(job.folder, "methods")
    assert column(rows, "method") == ["epi2"] * 3 + ["rk4"] * 3
    assert len({row["dt"] * row["steps"] for row in rows}) == 1
    assert rows[0]["drift_max"] / rows[1]["drift_max"] == pytest.approx(4, rel=0.05)

    job("methods", "epi2", "--", "particles.seed=1", expect=1)
    assert read_table(job.folder, "methods") == []


def test_the_default_methods_are_those_that_run_the_deck(job):
    job.deck = INPUTS / "alphas.ini"
    job("methods", "--", "particles.motion=gyrocenter", "particles.count=2", "run.steps=2")
    methods = column(read_table(job.folder, "methods"), "method")
    splittings = ["epi2", "epi4a", "epi4b", "epi6", "epig"]
    assert methods[::3] == [*splittings, "rk4", "rk4p", "lobatto4", "lobatto6"]


def test_a_script_copied_alone_is_told_where_the_rest_lie(job):
    shutil.copy(JOBS / "run.sbatch", job.home)
    job("run", scripts=job.home, env={"GYROSPLIT_JOBS": str(JOBS)})
    assert Run(job.folder).summary["complete"]


@pytest.mark.parametrize(
    ("args", "env", "message"),
    [
        (["scan"], {}, "usage"),
        (["scan", "3"], {}, "a case is"),
        (["scan", "run.dt=1;--force"], {}, "a case is"),
        (["scan", "run.dt=1", "run.dt=1"], {}, "twice"),
        (["scan", "run.dt=1"], {"SLURM_ARRAY_TASK_MAX": "2"}, "gaps"),
        (["strong", "particles.count=5"], {}, "Settings go after --"),
        (["strong", "0"], {}, "RANKS"),
        (["weak", "2", "2x1"], {"OMP_NUM_THREADS": "1"}, "twice"),
        (["methods", "run.dt=1"], {}, "Settings go after --"),
        (["run", "--", "--force"], {}, "--force"),
        (["run"], {"GYROSPLIT": "absent"}, "site.sh"),
        (["run"], {"GYROSPLIT_LAUNCHER": "absent -x"}, "GYROSPLIT_LAUNCHER"),
    ],
)
def test_a_bad_command_is_refused_before_anything_is_written(job, args, env, message):
    assert message in job(*args, env=env, expect=2)
    assert not job.folder.exists()
