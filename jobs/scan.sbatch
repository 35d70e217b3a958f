#!/bin/bash
# A parameter scan: a run for each case, shared among the tasks of an array of any size. A case is
# one or more settings, with ; between them. Leaves FOLDER/scan.csv.
#     sbatch jobs/scan.sbatch inputs/alphas.ini scan.out field.B0={2,3,4,5}
#SBATCH --array=0-3
#SBATCH --job-name=gyrosplit-scan
#SBATCH --nodes=1 --ntasks-per-node=1 --cpus-per-task=8
#SBATCH --time=4:00:00
#SBATCH --signal=B:USR1@300 --requeue --open-mode=append

# sbatch runs a copy of this file. Slurm knows the original's path, with the arguments after it.
self=$0
[[ $0 != */slurm_script ]] || self=$(squeue -h -j "$SLURM_JOB_ID" -o %o | head -n 1)
# shellcheck source=jobs/study.sh
. "${GYROSPLIT_JOBS:-$(dirname -- "${self%%" ${1:-} ${2:-}"*}")}/study.sh" || exit 2

usage="scan.sbatch DECK FOLDER CASE ... [-- section.key=value ...]"
arguments "$usage" "$@"
((${#items[@]})) || refuse "usage: $usage"
for case in "${items[@]}"; do
    [[ $case =~ ^[^-\;][^\;]*=[^\;]+(\;[^-\;][^\;]*=[^\;]+)*$ ]] ||
        refuse "a case is section.key=value, or several with ; between them, not '$case'"
done

first=${SLURM_ARRAY_TASK_MIN:-0} tasks=${SLURM_ARRAY_TASK_COUNT:-1}
((${SLURM_ARRAY_TASK_MAX:-0} - first + 1 == tasks)) || refuse "the array must have no gaps"

begin scan "${items[@]}"
for ((i = ${SLURM_ARRAY_TASK_ID:-0} - first; i < ${#items[@]}; i += tasks)); do
    readarray -d ';' -t words < <(printf %s "${items[i]}")
    measure "${items[i]}" "$ranks" "$threads" "$deck" "${words[@]}" "${settings[@]}"
done
finish
