#!/bin/bash
# Strong scaling: the same ensemble on each layout. Leaves FOLDER/strong.csv.
#     sbatch jobs/strong.sbatch inputs/alphas.ini strong.out -- particles.count=1e6
#SBATCH --exclusive
#SBATCH --job-name=gyrosplit-strong
#SBATCH --nodes=2 --ntasks-per-node=16 --cpus-per-task=1
#SBATCH --time=1:00:00
#SBATCH --signal=B:USR1@300 --requeue --open-mode=append

# sbatch runs a copy of this file. Slurm knows the original's path, with the arguments after it.
self=$0
[[ $0 != */slurm_script ]] || self=$(squeue -h -j "$SLURM_JOB_ID" -o %o | head -n 1)
# shellcheck source=jobs/study.sh
. "${GYROSPLIT_JOBS:-$(dirname -- "${self%%" ${1:-} ${2:-}"*}")}/study.sh" || exit 2

arguments "strong.sbatch DECK FOLDER [RANKS[xTHREADS] ...] [-- section.key=value ...]" "$@"
choose_layouts
begin strong "${layouts[@]}"
for layout in "${layouts[@]}"; do
    measure "$layout" "${layout%x*}" "${layout#*x}" "$deck" "${settings[@]}"
done
finish
