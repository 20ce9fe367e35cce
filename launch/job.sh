# shellcheck shell=bash disable=SC2154
# The body of every job that launch/submit writes. It follows the job's settings:
#   scheduler, launcher, ranks, ranks_per_node, cpus_per_rank, program (array), arguments (array),
#   is_array, stop_after_seconds, most_requeues, script, and for each run recipes, run_dirs and settings (arrays)
readonly stopped=75
stop_asked=no launcher_pid='' run_dir=''

note() { printf '%(%F %T)T job: %s\n' -1 "$*" >&2; }

# Not every launcher passes signals on to the ranks, so the request is also left as a file.
ask_to_stop() {
  stop_asked=yes
  [[ ! -d $run_dir ]] || touch -- "$run_dir/STOP"
  [[ -z $launcher_pid ]] || kill -USR1 "$launcher_pid" 2>/dev/null
}

choose_launcher() {
  local name
  if [[ $launcher == auto ]]; then
    launcher=mpirun
    if [[ $scheduler == slurm && $(srun --mpi=list 2>&1) == *pmix* ]]; then launcher=srun; fi
  fi
  if [[ $launcher == srun ]]; then
    launch=(srun --mpi=pmix --ntasks="$ranks" --cpus-per-task="$cpus_per_rank" --kill-on-bad-exit=0)
  else
    launch=(mpirun -np "$ranks" --map-by "ppr:$ranks_per_node:node" --bind-to none)
    # Open MPI asks PBS for the hosts only if it was built with PBS's library.
    [[ $scheduler != pbs || -z ${PBS_NODEFILE:-} ]] || launch+=(--hostfile "$PBS_NODEFILE")
    # Ranks that it starts through ssh get no variables but OMPI_* and these.
    for name in $(compgen -e); do
      [[ ! $name =~ ^((MOVE|NCCL|HF|UCX|OMP)_.*|PATH|LD_LIBRARY_PATH|XDG_CACHE_HOME)$ ]] || launch+=(-x "$name")
    done
  fi
}

# run_recipe INDEX
run_recipe() {
  local words=("${program[@]}" --config "${recipes[$1]}") status
  run_dir=${run_dirs[$1]}
  [[ -z $run_dir ]] || words+=(--run.dir "$run_dir")
  mapfile -t -O "${#words[@]}" words < <(printf %s "${settings[$1]}")
  words+=("${arguments[@]}")
  note "starting ${words[*]@Q}"
  # A shell runs its traps while it waits, but not while a command runs in the foreground.
  "${launch[@]}" "${words[@]}" &
  launcher_pid=$!
  while kill -0 "$launcher_pid" 2>/dev/null; do wait "$launcher_pid"; done
  wait "$launcher_pid"
  status=$?
  launcher_pid=''
  return "$status"
}

requeue() {
  local count=${SLURM_RESTART_COUNT:-${MOVE_REQUEUES:-0}}
  if ((count >= most_requeues)); then
    note "unfinished after $count requeues. Submit the same command again to resume."
  elif [[ $scheduler == pbs ]]; then
    # qdel sends SIGTERM, and a preempted job is run again by PBS itself.
    [[ $terminated == yes ]] || MOVE_REQUEUES=$((count + 1)) qsub "$script"
  elif [[ $(squeue --noheader --jobs="$slurm_job" --format=%T) == RUNNING ]]; then
    # In any other state the job was cancelled, or Slurm is already requeueing it.
    note "unfinished: back into the queue"
    scontrol requeue "$slurm_job"
  fi
}

terminated=no slurm_job=${SLURM_JOB_ID:-} tasks=("${!recipes[@]}")
if [[ $is_array == yes ]]; then
  slurm_job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID tasks=("$SLURM_ARRAY_TASK_ID")
fi
trap ask_to_stop USR1
trap 'terminated=yes; ask_to_stop' TERM
if [[ $scheduler == pbs ]]; then
  # PBS gives no warning before the time limit.
  (trap 'kill $!; exit' TERM; sleep "$((stop_after_seconds - SECONDS))" & wait; kill -USR1 $$) &
  timer_pid=$!
  trap 'kill "$timer_pid" 2>/dev/null' EXIT
fi

choose_launcher
for task in "${tasks[@]}"; do
  status=$stopped
  [[ $stop_asked == yes ]] || { run_recipe "$task"; status=$?; }
  ((status == 0)) && continue
  # A signal that comes before the program has set its handlers kills it.
  if ((status == stopped)) || [[ $stop_asked == yes ]]; then
    requeue
    exit "$stopped"
  fi
  note "failed with status $status"
  exit "$status"
done
note finished
