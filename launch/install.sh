# shellcheck shell=bash
# Installers for the scripts of this project. Each does nothing when its work is done.

MOVE_ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
MOVE_DEPS=${MOVE_DEPS:-${XDG_CACHE_HOME:-$HOME/.cache}/move-deps}
MOVE_VENV=$MOVE_DEPS/python
MOVE_CONDA=$MOVE_DEPS/conda

say() { printf '%s\n' "$*" >&2; }
die() { say "error: $*"; exit 1; }

# Once the conda environment exists, every script takes its compiler, libraries, Python and mpirun.
uses_conda() { [[ -d $MOVE_CONDA/conda-meta ]]; }
enter_conda() {
  export PATH=$MOVE_CONDA/bin:$PATH CMAKE_PREFIX_PATH=$MOVE_CONDA CC=$MOVE_CONDA/bin/cc CXX=$MOVE_CONDA/bin/c++
}
if uses_conda; then enter_conda; fi

# install_packages LIST: the Debian packages that the file names. Returns 1 without root, or without Debian. If apt
# itself fails, the script ends.
install_packages() {
  command -v dpkg-query >/dev/null || { say "This is no Debian system, so no package is installed."; return 1; }
  local package missing=() as_root=()
  while read -r package; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
  done < <(grep -v '^#' "$1")
  ((${#missing[@]})) || return 0
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null || ! { sudo -n true 2>/dev/null || { [[ -t 0 ]] && sudo -v; }; }; then
      say "Cannot install ${#missing[@]} Debian packages, such as ${missing[0]}, without root."
      return 1
    fi
    as_root=(sudo)
  fi
  say "Installing ${missing[*]}"
  if ! "${as_root[@]}" apt-get update -qq >&2 ||
    ! "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2; then
    die "apt could not install the packages of ${1#"$MOVE_ROOT"/}, for the reason above. Mend that, or run" \
      "launch/setup --conda to take conda-forge's."
  fi
}

# Whether modules or the system seem to supply the build's tools and libraries. CMake has the last word.
has_libraries() {
  command -v cmake ninja pkg-config | awk 'END { exit NR != 3 }' &&
    pkg-config --exists libavfilter libheif libjxl lcms2 spdlog
}

# install_conda: environment.yml, into $MOVE_CONDA.
install_conda() {
  local stamp tool
  stamp=$MOVE_CONDA/installed-$(sha256sum <"$MOVE_ROOT/environment.yml" | cut -c1-16)
  [[ -e $stamp ]] && return
  # An activated shell has these tools as functions, and their programs in variables.
  for tool in micromamba mamba conda "${MAMBA_EXE:-}" "${CONDA_EXE:-}" ''; do
    command -v "$tool" >/dev/null && break
  done
  # shellcheck disable=SC2016
  [[ -n $tool ]] || die 'the libraries need root, or else micromamba, mamba or conda. Get one, and run this again:' \
    '"${SHELL}" <(curl -L micro.mamba.pm/install.sh)'
  say "Installing environment.yml into $MOVE_CONDA"
  rm -rf "$MOVE_CONDA" # An older edition, or what a killed run left.
  "$tool" env create --quiet --yes --prefix "$MOVE_CONDA" --file "$MOVE_ROOT/environment.yml" >&2
  touch "$stamp"
  enter_conda
}

# install_wheels LIST [PIP_FLAG...]: the wheels that the file pins, into the project's own environment.
install_wheels() {
  local stamp
  stamp=$MOVE_VENV/installed-$({ cat "$1"; echo "${@:2}"; } | sha256sum | cut -c1-16)
  [[ -e $stamp ]] && return
  if [[ ! -x $MOVE_VENV/bin/pip ]]; then
    python3 -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
      die "the pinned wheels need Python 3.11 or later as python3. Load one, or pass --conda or --libtorch DIR to launch/setup."
    python3 -m venv "$MOVE_VENV"
  fi
  say "Installing the wheels of ${1#"$MOVE_ROOT"/} into $MOVE_VENV"
  "$MOVE_VENV/bin/pip" install --quiet --no-cache-dir --no-compile "${@:2}" -r "$1" >&2
  touch "$stamp"
}
