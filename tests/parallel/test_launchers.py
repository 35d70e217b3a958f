"""The program and the job scripts, under launchers other than their own MPI's."""

import os
import shutil
import subprocess

import pytest
from harness import MPIRUN, PROGRAM, environment
from job_harness import DECK, JOBS, job_environment

pytestmark = pytest.mark.mpi


@pytest.mark.parametrize("variable", ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"])
def test_a_world_smaller_than_the_launchers_is_refused(run, variable):
    if variable == "PMI_SIZE" and "mpich" in MPIRUN:
        pytest.skip("MPICH reads this one itself")
    refused = run(DECK, env={variable: "4"}, expect=2)
    assert f"started 4 tasks ({variable})" in refused.stderr and "srun --mpi=" in refused.stderr
    assert not refused.folder.exists()


@pytest.mark.parametrize(
    ("ranks", "env"),
    [
        (1, {"SLURM_NTASKS": "4"}),  # in a batch script
        (1, {"SLURM_STEP_NUM_TASKS": "4", "SLURM_PTY_PORT": "7"}),  # in srun --pty bash
        (2, {"SLURM_STEP_NUM_TASKS": "4"}),  # mpirun's daemons are the tasks
    ],
)
def test_an_allocation_larger_than_the_run_is_no_mismatch(run, ranks, env):
    assert run(DECK, ranks=ranks, env=env).summary["ranks"] == ranks


def test_the_other_mpis_mpirun(tmp_path):
    other = shutil.which("mpirun.openmpi" if "mpich" in MPIRUN else "mpirun.mpich")
    if not other:
        pytest.skip("there is only one MPI; make test-mpich brings another")
    (tmp_path / "deck.ini").write_text(DECK)
    done = subprocess.run(
        [other, "-n", "3", PROGRAM, "deck.ini", "--resume"],
        env=environment(),
        cwd=tmp_path,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=100,
    )
    assert done.returncode == 2 and "started 3 tasks" in done.stderr, done.stderr
    assert os.listdir(tmp_path) == ["deck.ini"]


# Answers --version, and otherwise tells how it was started and exits with 0, having run nothing.
STAND_IN = """#!/bin/bash
[[ $1 != --version ]] || exec echo '{version}'
blocked=$(sed -n 's/^SigBlk:\\s*//p' /proc/self/status)
echo "${{0##*/}} $1 $2 $3 $4; blocks TERM: $((0x$blocked >> 14 & 1)); $PRTE_MCA_prte_launch_agent"
"""


def run_job(folder, slurm, launcher, version=""):
    """run.sbatch with these SLURM_ variables, among stand-ins."""
    for name in "mpirun", "mpiexec.hydra", "srun", "scontrol":
        (folder / name).write_text(STAND_IN.format(version=version))
        (folder / name).chmod(0o755)
    (folder / "deck.ini").write_text(DECK)
    job = {f"SLURM_{name}": value for name, value in (slurm | {"JOB_ID": "1"}).items()}
    path = {"PATH": f"{folder}:{os.environ['PATH']}", "GYROSPLIT_LAUNCHER": launcher}
    return subprocess.run(
        [JOBS / "run.sbatch", "deck.ini", "run"],
        env=job_environment() | job | path,
        cwd=folder,
        capture_output=True,
        text=True,
        timeout=100,
    )


@pytest.mark.parametrize(
    ("version", "started"),
    [
        ("mpirun (Open MPI) 4.1.4", "mpirun -n 6 --npernode 3; blocks TERM: 0"),
        (
            "mpirun (Open MPI) 5.0.11",
            "mpirun -n 6 --npernode 3; blocks TERM: 1; env --block-signal=TERM prted",
        ),
        ("HYDRA build details:", "mpiexec.hydra -n 6 -ppn 3; blocks TERM: 0"),
        ("Intel(R) MPI Library for Linux* OS", "mpiexec.hydra -n 6 -ppn 3; blocks TERM: 0"),
        ("another", f"mpirun -n 6 {PROGRAM} deck.ini"),
    ],
)
def test_a_job_starts_each_mpirun_in_its_own_way(tmp_path, version, started):
    """And a launcher's 0 is not taken for a run that is complete."""
    slurm = {"JOB_NUM_NODES": "2", "NTASKS": "6"}
    done = run_job(tmp_path, slurm, "env A=1 mpirun", version)
    assert started in done.stdout, done.stdout + done.stderr
    assert done.returncode == 75


@pytest.mark.parametrize(
    ("slurm", "ranks"),
    [
        ({"NTASKS": "7", "NTASKS_PER_NODE": "2", "TASKS_PER_NODE": "2(x3),1"}, 7),
        ({"NTASKS_PER_NODE": "2", "TASKS_PER_NODE": "2(x4)"}, 8),  # Slurm 23.02.3
        ({"NTASKS_PER_NODE": "2", "TASKS_PER_NODE": "64(x4)"}, 8),  # 23.02.0, with --exclusive
        ({"TASKS_PER_NODE": "2(x3),1"}, 7),  # salloc with no count of tasks
        ({"TASKS_PER_NODE": "12,10(x2),8"}, 40),
        ({}, 4),
    ],
)
def test_a_job_fills_its_allocation(tmp_path, slurm, ranks):
    done = run_job(tmp_path, slurm | {"JOB_NUM_NODES": "4", "CPUS_PER_TASK": "3"}, "srun")
    assert f"srun -n {ranks} --nodes=4 --cpus-per-task=3" in done.stdout, done.stdout + done.stderr
