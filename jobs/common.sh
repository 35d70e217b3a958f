# shellcheck shell=bash
# What the job scripts share: the command line, launching, signals, requeueing and the table.
# The site's settings are in site.sh.

jobs=$(dirname -- "${BASH_SOURCE[0]}")
# shellcheck source=jobs/site.sh
. "$jobs/site.sh"
set -u

say() { printf 'gyrosplit job: %s\n' "$*" >&2; }
refuse() { say "$@" && exit 2; }
in_slurm() { [[ -n ${SLURM_JOB_ID:-} ]]; }

program=${GYROSPLIT:-$jobs/../build/gyrosplit}
[[ -n ${GYROSPLIT:-} || -x $program ]] || program=gyrosplit
command -v -- "$program" >/dev/null ||
    refuse "there is no $program. Run make, or set GYROSPLIT in $jobs/site.sh."

# shellcheck source=jobs/launcher.sh
. "$jobs/launcher.sh"

# The job's tasks in all. Slurm 23.02 before 23.02.5 may leave SLURM_NTASKS unset with
# --ntasks-per-node, and its first releases then get SLURM_TASKS_PER_NODE wrong, so that comes last.
# It has a count for each node, where 2(x3),1 stands for 2,2,2,1.
count_tasks() {
    local sum=${SLURM_TASKS_PER_NODE:-$nodes}
    sum=${sum//(x/*(}
    [[ -z ${SLURM_NTASKS_PER_NODE:-} ]] || sum=$((SLURM_NTASKS_PER_NODE * nodes))
    echo "${SLURM_NTASKS:-$((${sum//,/+}))}"
}

# What there is to run on: `nodes`, `cores` in all, and `ranks` of `threads` that fill them.
if in_slurm; then
    nodes=$SLURM_JOB_NUM_NODES threads=${SLURM_CPUS_PER_TASK:-1}
    ranks=$(count_tasks)
    cores=$((ranks * threads))
else
    nodes=1 threads=${OMP_NUM_THREADS:-1}
    [[ $threads =~ ^[1-9][0-9]*$ ]] || refuse "OMP_NUM_THREADS must be one number, not '$threads'"
    cores=$(lscpu --parse=core,socket | grep -v '^#' | sort -u | wc -l) # not hardware threads
    allowed=$(env -u OMP_NUM_THREADS nproc)
    ((cores > 0 && cores <= allowed)) || cores=$allowed
    ranks=$((cores > threads ? cores / threads : 1))
    set -m # Ctrl-C then reaches this shell alone; mpirun would answer it by killing the ranks
fi

# arguments USAGE DECK FOLDER [ITEM ...] [-- SETTING ...] sets deck, folder, items and settings.
# shellcheck disable=SC2034 # the job scripts read them
arguments() {
    [[ $# -ge 3 && $2 != -* && $3 != -* && -n $3 ]] || refuse "usage: $1"
    deck=$2 folder=$3 items=()
    [[ -r $deck ]] || refuse "cannot read the deck $deck"
    shift 3
    while (($#)) && [[ $1 != -- ]]; do
        items+=("$1")
        shift
    done
    settings=("${@:2}")
    local word
    for word in "${settings[@]}"; do
        [[ $word != -* ]] || refuse "expected section.key=value after --, not '$word'"
    done
    word=$(printf '%s\n' "${items[@]}" | sort | uniq -d)
    [[ -z $word ]] || refuse "given twice: $word"
}

# summary RUN KEY prints a number of the run's summary.json.
summary() {
    sed -n "s/^ *\"$2\": *\([^,]*\).*/\1/p;T;q" "$1/summary.json" 2>/dev/null
}

# The launchers pass USR1 on to the ranks, which write a checkpoint and exit with 75.
child='' stopped_by='' advanced=''
stop() {
    [[ $stopped_by && $1 == USR1 ]] || stopped_by=$1
    [[ -z $child ]] || kill -USR1 "$child" 2>/dev/null
}
trap 'stop USR1' USR1
trap 'stop TERM' TERM INT HUP

# launch RANKS THREADS ARGUMENT ... runs the program on as few nodes as hold it.
launch() {
    local n=$1 t=$2 start=("${launcher[@]}" -n "$1") status
    shift 2
    local spread=$(((n * t * nodes + cores - 1) / cores))
    spread=$((spread > nodes ? nodes : spread))
    spread=$((spread > n ? n : spread))
    if [[ ${launcher[0]} == *srun ]]; then
        start+=(--nodes="$spread" --cpus-per-task="$t")
    elif in_slurm; then
        [[ -z $per_node ]] || start+=("$per_node" $(((n + spread - 1) / spread)))
    elif [[ $n == 1 && -z ${GYROSPLIT_LAUNCHER:-} ]]; then
        start=()
    fi
    OMP_NUM_THREADS=$t "${start[@]}" "$program" "$@" </dev/null &
    child=$!
    [[ -z $stopped_by ]] || stop "$stopped_by"
    # A signal ends `wait` early. Waiting again for a process that has ended repeats its status.
    while kill -0 "$child" 2>/dev/null; do wait "$child"; done
    wait "$child"
    status=$? child=
    return $status
}

# Ends the script. Under Slurm it runs again, unless it was cancelled or could never finish.
requeue() {
    if ! in_slurm || [[ $stopped_by == TERM ]] ||
        [[ $(scontrol show job "$(job_id)") != *JobState=RUNNING* ]]; then
        say "stopped early. The same command continues."
    elif [[ -z $advanced ]]; then
        say "stopped with no headway, so not requeued. Is the time limit too short?"
    else
        say "stopped early; requeueing."
        scontrol requeue "$(job_id)" || say "not requeued. The same command continues."
    fi
    exit 75
}

# The last task of an array has the array's own id, which would name every task.
job_id() {
    if [[ ${SLURM_ARRAY_JOB_ID:-} ]]; then
        echo "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"
    else
        echo "$SLURM_JOB_ID"
    fi
}

# push RUN RANKS THREADS DECK [SETTING ...] starts or continues the run in the folder RUN. It
# returns when that is complete or has failed, and requeues the job if it stops early.
push() {
    local run=$1 before after status
    [[ -z $stopped_by ]] || requeue
    before=$(summary "$run" steps)
    launch "${@:2}" --resume -o "$run"
    status=$?
    after=$(summary "$run" steps)
    [[ $after == "$before" ]] || advanced=yes
    # MPICH's mpirun may exit with 0 after a signal, whatever its ranks did.
    [[ $status != 0 || $(summary "$run" complete) == true ]] || status=75
    # A signal that comes before the program is up ends the launcher, with a status of its own.
    if ((status == 75)) || [[ $stopped_by && $status != [02] ]]; then requeue; fi
    return $status
}
