# What the lanes share. A lane installs what it lacks, and then runs a command in which `python` is its own.
set -euo pipefail
lanes=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
cache=${XDG_CACHE_HOME:-$HOME/.cache}/euref89
export PYTHONDONTWRITEBYTECODE=1 PROJ_NETWORK=OFF PIP_ROOT_USER_ACTION=ignore
mkdir -p "$cache"

has() { command -v "$1" >/dev/null; }

stop() {
  echo "$*" >&2
  exit 1
}

as_root() {
  if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

# Debian's packages, where there is apt. Lanes that run side by side take turns.
apt_install() {
  has apt-get || return 0
  local package missing=()
  for package in "$@"; do
    [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  (
    flock 9
    as_root apt-get update -qq || true # an unreachable third-party source must not stop Debian's own packages
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
  ) 9>"$cache/apt.lock"
}

# conda_create FOLDER ARGUMENTS: an environment from conda-forge, made anew when the arguments change.
conda_create() {
  local folder=$1
  shift
  [ "$(cat "$folder/.made-of" 2>/dev/null)" != "$*" ] || return 0
  has micromamba || stop "micromamba is missing. Install it (https://mamba.readthedocs.io), and run this again."
  rm -rf "$folder"
  micromamba create --yes --quiet --prefix "$folder" --override-channels --channel conda-forge "$@"
  echo "$*" >"$folder/.made-of"
}

# pip_install PYTHON FILE FOLDER OPTIONS: the packages that a file here lists. FOLDER notes that they are installed.
pip_install() {
  local python=$1 list=$2 folder=$3
  shift 3
  cmp -s "$lanes/$list" "$folder/$list" && return 0
  "$python" -m pip install --quiet --requirement "$lanes/$list" "$@"
  cp "$lanes/$list" "$folder/$list"
}

# What the tests need beside QGIS, into the Python environment in a folder.
install_test_tools() {
  apt_install xvfb xauth fonts-dejavu-core chromium git ca-certificates libegl1 # the last is for PyQt6
  apt_install postgresql postgresql-postgis # the server runs as a user who may not read root's cache
  pip_install "$1/bin/python" requirements.txt "$1"
  # PyQt6 lies apart, since it must never be loaded beside QGIS's PyQt5.
  pip_install "$1/bin/python" requirements-qt6.txt "$1/qt6" --upgrade --target "$1/qt6"
}

# The clock and the locale of most users. Messages stay English, since the tests read them.
be_norwegian() {
  apt_install locales tzdata
  if ! grep -qiE '^nb_NO\.utf-?8$' <<<"$(locale -a)"; then
    as_root localedef --inputfile nb_NO --charmap UTF-8 nb_NO.UTF-8 || stop "The locale nb_NO.UTF-8 is missing."
  fi
  unset LC_ALL
  export TZ=Europe/Oslo LANG=nb_NO.UTF-8 LC_MESSAGES=C.UTF-8
}
