#!/usr/bin/env bash
# Stands in for move_dist and move_cache: each rank reports to the file "calls" in the working folder.
# $STAND_IN says how a first try ends: "finish", "fail", "signal" (waits for one) or "file" (heeds only STOP).
if [[ ${*: -2:1} == --job.dry_run ]]; then
  [[ $2 != unknown.yaml ]] || { echo "error: no such recipe" >&2; exit 2; }
  exit
fi
rank=${PMIX_RANK:-0} program=${0##*/} recipe=$2 run_dir=$4
report() {
  printf '%s\t%s\t%s\t%s\t%s\t%s\n' "$1" "$program" "$recipe" "$rank" "$(hostname)" "${2:-}" >>calls
}
save() {
  trap '' USR1 TERM
  sleep "${SAVE_SECONDS:-0}"
  touch "$run_dir/$program.$rank"
  report saved
  exit 75
}

mkdir -p "$run_dir"
rm -f "$run_dir/STOP"
if [[ $STAND_IN == file ]]; then trap '' USR1 TERM; else trap save USR1 TERM; fi
report started "$(printf '%s\0' "$@" | base64 -w0)"
[[ $STAND_IN != fail ]] || exit 1
if [[ $STAND_IN != finish && ! -e $run_dir/$program.$rank ]]; then
  for ((tick = 0; tick < 1500; ++tick)); do
    [[ $STAND_IN != file || ! -e $run_dir/STOP ]] || save
    sleep 0.2
  done
fi
report finished
