# shellcheck shell=bash
# The site's settings. Every script in this folder reads them. A variable that is already set wins.

# sbatch reads these two from your shell, so run `. jobs/site.sh` before you submit.
# export SBATCH_ACCOUNT=${SBATCH_ACCOUNT:-myproject}
# export SBATCH_PARTITION=${SBATCH_PARTITION:-compute}

# The modules that the program was built with.
# module load gcc openmpi hdf5 netcdf

# The program. By default it is ../build/gyrosplit from this folder, or else the one on the PATH.
# GYROSPLIT=${GYROSPLIT:-$HOME/gyrosplit/build/gyrosplit}

# What starts the ranks, with any options but their number. By default it is `srun --mpi=pmix` in a
# Slurm job, and `mpirun --bind-to none` elsewhere. MPICH and Intel MPI need `srun --mpi=pmi2`.
# GYROSPLIT_LAUNCHER=${GYROSPLIT_LAUNCHER:-mpirun --bind-to none}
