#!/bin/sh
# run.sh PYTHON [PYTEST OPTION ...] runs check_slurm.py in namespaces of its own. Slurm and MPI see
# only a private loopback, and their files lie in a private /run. When the tests end, however they
# end, the kernel removes those files and every process.
set -eu

python=$1
shift
cd "$(dirname "$0")/../.."

# Slurm's daemons need root.
sudo=
[ "$(id -u)" = 0 ] || sudo=sudo
isolated() {
    $sudo unshare --net --uts --mount-proc --pid --fork --kill-child "$@"
}
if ! why=$(isolated mount -t tmpfs tmpfs /run 2>&1); then
    echo "test-slurm skipped: it cannot have a network namespace here ($why)"
    exit 0
fi

$sudo sh tests/slurm/install.sh

# An empty environment keeps a real cluster's SLURM_ and SBATCH_ variables out. The shell stays as
# process 1, to reap what the daemons leave.
# shellcheck disable=SC2016 # for the inner shell
isolated env -i PATH="$PATH:/usr/sbin:/sbin" LD_LIBRARY_PATH="${LD_LIBRARY_PATH:-}" LANG=C.UTF-8 \
    HOME=/run TMPDIR=/run GYROSPLIT_ISOLATED=1 GYROSPLIT_MPIRUN="${GYROSPLIT_MPIRUN:-mpirun}" \
    PYTHONDONTWRITEBYTECODE=1 GYROSPLIT_BUILD="${GYROSPLIT_BUILD:-$PWD/build}" sh -ec '
        mount -t tmpfs tmpfs /run
        mount -t tmpfs tmpfs /dev/shm
        hostname head
        echo 127.0.0.1 localhost head n1 n2 >/run/hosts
        mount --bind /run/hosts /etc/hosts
        ip link set lo up
        ip address add 127.0.0.2/8 dev lo # without it, look-ups of addresses fail
        "$@"
        exit' sh \
    "$python" -m pytest -q -ra -p no:cacheprovider --confcutdir tests "$@" tests/slurm/check_slurm.py
