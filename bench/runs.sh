# shellcheck shell=bash
# What the benchmarks of mask quality share: choosing photos, training and scoring.

sorted_photos() { find "$1/" -name '*.jpg' | LC_ALL=C sort; }

# link_every N FIRST PHOTOS MASKS OUT_PHOTOS OUT_MASKS: links every Nth photo and its mask, from the FIRST on.
link_every() {
  local photo
  mkdir -p "$5" "$6"
  while read -r photo; do
    ln -sf "$photo" "$5/"
    ln -sf "$4/$(basename "$photo" .jpg).png" "$6/"
  done < <(sorted_photos "$3" | sed -n "$2~$1p")
}

# link_half tuning|held-out DATA_ROOT OUT PHOTOS MASKS: OUT becomes a data root with that half. In the order of
# their names, the first photo and every second one after it are for tuning.
link_half() {
  local first=2
  [[ $1 != tuning ]] || first=1
  link_every 2 "$first" "$2/$4" "$2/$5" "$3/$4" "$3/$5"
}

# With MOVE_BENCH_RANKS=1 and OMP_NUM_THREADS=1, each core can run a benchmark of its own.
on_ranks() {
  mpirun --allow-run-as-root --oversubscribe --bind-to none -np "${MOVE_BENCH_RANKS:-2}" "$MOVE_ROOT/build/$1" "${@:2}"
}

# train OUT NAME FLAG...: into OUT/NAME, and prints the times that it took. A finished run is not repeated.
train() {
  local run=("${@:3}" --run.dir "$1/$2" --cache.dir "$1/cache") caching note=''
  if [[ ! -f $1/$2/seconds.txt ]]; then
    [[ ! -d $1/$2 ]] || note=', from a checkpoint'
    mkdir -p "$1/$2"
    SECONDS=0
    on_ranks bin/move_cache "${run[@]}" >/dev/null
    caching=$SECONDS SECONDS=0
    on_ranks bin/move_dist "${run[@]}" >&2
    echo "caching $caching s, training $SECONDS s$note" >"$1/$2/seconds.txt"
  fi
  echo "$2: $(<"$1/$2/seconds.txt")"
}
