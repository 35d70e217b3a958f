"""A throw-away Slurm with two nodes. It is for run.sh's namespaces only."""

import os
import subprocess

from job_harness import JOBS, job_environment, wait_for

CONFIGURATION = """\
ClusterName=test
SlurmctldHost=head(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
# A requeued job waits for cred_expire seconds.
AuthInfo=socket={folder}/munge.sock,cred_expire=5
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool/%n
TmpFS={folder}/tmp/%n
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd-%n.pid
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
MailProg=/bin/true
NodeName=n1 NodeAddr=127.0.0.1 Port=17001 CPUs=16
NodeName=n2 NodeAddr=127.0.0.1 Port=17002 CPUs=16
PartitionName=p Nodes=n1,n2 Default=YES
"""

ENDED = {"COMPLETED", "FAILED", "CANCELLED", "TIMEOUT", "NODE_FAIL"}


class Cluster:
    def __init__(self, folder):
        assert os.environ.get("GYROSPLIT_ISOLATED"), "run this with make test-slurm"
        self.folder = folder
        self.daemons = []
        (folder / "slurm.conf").write_text(CONFIGURATION.format(folder=folder))
        self.env = job_environment() | {
            "SLURM_CONF": str(folder / "slurm.conf"),
            "TMPDIR": "/dev/shm",
            "OMPI_MCA_btl": "self,vader,tcp",
            "OMPI_MCA_btl_tcp_if_include": "lo",
            "OMPI_MCA_oob_tcp_if_include": "lo",
        }

    def daemon(self, name, *command):
        with open(self.folder / f"{name}.log", "w") as log:
            self.daemons.append(subprocess.Popen(command, env=self.env, stdout=log, stderr=log))

    def start(self):
        key = self.folder / "munge.key"
        key.touch(0o600)
        key.write_bytes(os.urandom(128))
        files = [f"--{name}-file={self.folder}/munge.{name}" for name in ("key", "pid", "seed")]
        self.daemon("munge", "munged", "-Ff", f"--socket={self.folder}/munge.sock", *files)
        wait_for((self.folder / "munge.sock").exists)
        (self.folder / "state").mkdir()
        self.daemon("slurmctld", "slurmctld", "-Dc")
        for node in "n1", "n2":
            for kind in "spool", "tmp":
                (self.folder / kind / node).mkdir(parents=True)
            # MPI tells nodes apart by their host names, and expects each to have its own memory.
            script = 'hostname "$0" && mount -t tmpfs tmpfs /dev/shm && exec slurmd -D -N "$0"'
            self.daemon(f"slurmd-{node}", "unshare", "--uts", "--mount", "sh", "-c", script, node)
        wait_for(lambda: self.ask("sinfo", "-hN", "-o%T", check=False).split() == ["idle"] * 2)

    def stop(self):
        for daemon in reversed(self.daemons):
            daemon.kill()
            daemon.wait()

    def ask(self, *command, check=True, cwd=None, env=None):
        done = subprocess.run(
            command, env=self.env | (env or {}), cwd=cwd, capture_output=True, text=True, timeout=60
        )
        assert done.returncode == 0 or not check, done.stderr
        return done.stdout

    def submit(self, script, *args, options=(), **where):
        return self.ask("sbatch", "--parsable", *options, JOBS / script, *args, **where).strip()

    def show(self, job, key):
        """A field of `scontrol show job`, for each task of the job."""
        words = self.ask("scontrol", "show", "job", job).split()
        return [word.partition("=")[2] for word in words if word.startswith(f"{key}=")]

    def wait(self, job):
        """The states in which the job's tasks ended."""
        wait_for(lambda: set(self.show(job, "JobState")) <= ENDED, pause=0.2)
        return self.show(job, "JobState")
