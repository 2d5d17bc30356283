#!/usr/bin/env bash
# Run a command with Debian's own QGIS: debian.sh plain|tests COMMAND. "tests" adds what tests and checks need.
. "$(dirname "$0")/common.sh"
needs=$1
shift

apt_install qgis python3-qgis qgis-providers python3-gdal python3-pyproj python3-venv
# QGIS lives in the system's Python. Its numpy, pyproj and PyQt must be the ones in use, so none comes from pip.
venv=$cache/venv-$(. /etc/os-release && echo "$VERSION_CODENAME")
[ -x "$venv/bin/pip" ] || /usr/bin/python3 -m venv --system-site-packages "$venv"

if [ "$needs" = tests ]; then
  apt_install proj-bin gdal-bin python3-geopandas
  install_test_tools "$venv"
fi
PATH=$venv/bin:$PATH exec "$@"
