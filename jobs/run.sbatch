#!/bin/bash
# One run on ranks and threads. Five minutes before its time limit it writes a checkpoint and
# requeues itself, until it is done.
#     sbatch jobs/run.sbatch inputs/alphas.ini alphas.out -- particles.count=1e7
#SBATCH --job-name=gyrosplit
#SBATCH --nodes=2 --ntasks-per-node=2 --cpus-per-task=8
#SBATCH --time=12:00:00
#SBATCH --signal=B:USR1@300 --requeue --open-mode=append

# sbatch runs a copy of this file. Slurm knows the original's path, with the arguments after it.
self=$0
[[ $0 != */slurm_script ]] || self=$(squeue -h -j "$SLURM_JOB_ID" -o %o | head -n 1)
# shellcheck source=jobs/common.sh
. "${GYROSPLIT_JOBS:-$(dirname -- "${self%%" ${1:-} ${2:-}"*}")}/common.sh" || exit 2

arguments "run.sbatch DECK FOLDER [-- section.key=value ...]" "$@"
push "$folder" "$ranks" "$threads" "$deck" "${items[@]}" "${settings[@]}"
