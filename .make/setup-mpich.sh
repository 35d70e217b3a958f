#!/bin/sh
# Installs the packages given, and MPICH beside them. mpicc, mpirun and h5pcc stay what they were.
set -eu

sh .make/setup.sh "$@"
before=$(update-alternatives --get-selections | grep -E 'mpi|hdf5|h5' || true)
sh .make/setup.sh mpich libmpich-dev libhdf5-mpich-dev

sudo=
[ "$(id -u)" = 0 ] || sudo=sudo
echo "$before" | while read -r name _ choice; do
    [ -z "$name" ] || [ "$(readlink "/etc/alternatives/$name")" = "$choice" ] ||
        $sudo update-alternatives --quiet --set "$name" "$choice"
done
