#!/usr/bin/env bash
# Install what is missing on Debian. "qgis" is enough for the demo; "dev VENV" adds what tests and checks need.
# After that, "norwegian" adds the locale nb_NO.
set -euo pipefail
as_root=()
[ "$(id -u)" = 0 ] || as_root=(sudo)

if [ "$1" = norwegian ]; then
  [[ $(locale -a) == *nb_NO.utf8* ]] || "${as_root[@]}" localedef --inputfile nb_NO --charmap UTF-8 nb_NO.UTF-8
  exit 0
fi

packages=(qgis python3-qgis qgis-providers python3-gdal python3-pyproj)
if [ "$1" = dev ]; then
  packages+=(xvfb xauth fonts-dejavu-core python3-venv proj-bin gdal-bin git make ca-certificates chromium)
  packages+=(libegl1 locales tzdata) # for PyQt6, and for a Norwegian machine
  packages+=(python3-geopandas) # for the manual's example
  packages+=(postgresql postgresql-postgis) # the tests start a cluster of their own
fi
missing=()
for package in "${packages[@]}"; do
  [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || missing+=("$package")
done
if [ ${#missing[@]} -gt 0 ]; then
  # An unreachable third-party source must not stop Debian's own packages.
  "${as_root[@]}" apt-get update -qq || true
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
fi
[ "$1" = dev ] || exit 0

# QGIS lives in the system's Python. Its numpy, pyproj and PyQt must be the ones in use, so none comes from pip.
venv=$2
requirements=$(dirname "$0")/requirements.txt
if ! cmp -s "$requirements" "$venv/requirements.txt"; then
  /usr/bin/python3 -m venv --system-site-packages "$venv"
  "$venv/bin/pip" install --quiet --requirement "$requirements"
  cp "$requirements" "$venv/requirements.txt"
fi

# PyQt6 lies apart, since it must never be loaded beside QGIS's PyQt5.
requirements=$(dirname "$0")/requirements-qt6.txt
if ! cmp -s "$requirements" "$venv/qt6/requirements.txt"; then
  "$venv/bin/pip" install --quiet --upgrade --target "$venv/qt6" --requirement "$requirements"
  cp "$requirements" "$venv/qt6/requirements.txt"
fi
