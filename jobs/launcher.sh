# shellcheck shell=bash
# Sets `launcher`, the words that start the ranks, and `per_node`, its option for how many go on a
# node. Each MPI's mpirun has ways of its own, above all with the TERM by which Slurm ends a job.
# shellcheck disable=SC2034 # common.sh reads them

usual='mpirun --bind-to none'
! in_slurm || usual='srun --mpi=pmix'
read -ra launcher <<<"${GYROSPLIT_LAUNCHER:-$usual}"
per_node=
[[ -z ${GYROSPLIT_LAUNCHER:-} ]] || command -v -- "${launcher[0]:-}" >/dev/null ||
    refuse "there is no '${launcher[0]:-}'. Load its module, or set GYROSPLIT_LAUNCHER in site.sh."

# Open MPI 5 kills the ranks as soon as mpirun or a node's daemon gets TERM. So they must not get it.
shield_from_term() {
    local shield=(env --block-signal=TERM)
    if "${shield[@]}" true 2>/dev/null; then
        launcher=("${shield[@]}" "${launcher[@]}")
        export PRTE_MCA_prte_launch_agent="${shield[*]} ${PRTE_MCA_prte_launch_agent:-prted}"
    else
        say "warning: under this mpirun, scancel or pre-emption leaves no checkpoint. Prefer srun."
    fi
}

# A command such as env or numactl may come before mpirun.
own=0
for i in "${!launcher[@]}"; do
    [[ ${launcher[i]##*/} =~ ^(mpirun|mpiexec|orterun|prterun) ]] && own=$i && break
done

case $("${launcher[own]}" --version 2>&1 </dev/null) in
*'Open MPI) '[1-4].* | *OpenRTE*)
    per_node=--npernode
    # After TERM, it kills the ranks in twice this many seconds.
    ! in_slurm || export OMPI_MCA_odls_base_sigkill_timeout=${OMPI_MCA_odls_base_sigkill_timeout:-10}
    ;;
*'Open MPI'* | *PRRTE*)
    per_node=--npernode
    ! in_slurm || shield_from_term
    ;;
*'Intel(R) MPI'* | *HYDRA*)
    per_node=-ppn
    # Intel's mpirun is a script, which dies on USR1 and leaves the ranks running.
    hydra=$(dirname -- "$(command -v -- "${launcher[own]}")")/mpiexec.hydra
    [[ ${launcher[own]} != *mpirun || ! -x $hydra ]] || launcher[own]=$hydra
    # Without this, Intel's takes the job's tasks for each node, whatever -ppn says.
    export I_MPI_JOB_RESPECT_PROCESS_PLACEMENT=${I_MPI_JOB_RESPECT_PROCESS_PLACEMENT:-0}
    ;;
esac
