# shellcheck shell=bash
# Chooses the photos on which the benchmarks of quality train and score.

sorted_photos() { find "$1/" -name '*.jpg' | LC_ALL=C sort; }

# link_half tuning|held-out DATA_ROOT OUT PHOTOS MASKS: OUT becomes a data root with that half. In the order of
# their names, the first photo and every second one after it are for tuning.
link_half() {
  local photo
  mkdir -p "$3/$4" "$3/$5"
  while read -r photo; do
    ln -sf "$photo" "$3/$4/"
    ln -sf "$2/$5/$(basename "$photo" .jpg).png" "$3/$5/"
  done < <(sorted_photos "$2/$4" | awk -v half="$1" 'NR % 2 == (half == "tuning")')
}

# spread_photos FOLDER COUNT: so many of its photos, spread evenly.
spread_photos() {
  local photos i
  mapfile -t photos < <(sorted_photos "$1")
  for ((i = 0; i < $2; i++)); do printf '%s\n' "${photos[i * ${#photos[@]} / $2]}"; done
}
