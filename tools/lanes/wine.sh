#!/usr/bin/env bash
# Run a command with Windows's CPython under Wine, and this checkout's wheel installed: wine.sh python|euref89 ARGUMENTS.
# It has no QGIS and no osgeo, so rasterio reads the rasters.
. "$(dirname "$0")/common.sh"

apt_install wine wine64 python3-pip
has wine || stop "Wine is missing. Install it, and run this again."
be_norwegian # which gives the code pages 1252 and 850
export WINEPREFIX=$cache/wine WINEDEBUG=-all WINEDLLOVERRIDES="mscoree=;mshtml=;winedbg.exe=d"
unset PYTHONUTF8 PYTHONIOENCODING DISPLAY # the first two would hide faults of encoding

# Python fails to start unless all three of its standard streams are pipes.
windows() {
  { : | wine "$@" 2>&1 >&3 3>&- | cat >&2; } 3>&1 | cat
}

# Python 3.12, and newer releases of the compiled packages, call functions that Wine 8 lacks.
python=$cache/windows-python
conda_create "$python" --platform win-64 python=3.11
pip_install python3 requirements-windows.txt "$python" --upgrade --target "$python/Lib/site-packages" \
  --platform win_amd64 --python-version 3.11 --only-binary :all: --no-warn-conflicts
[ -e "$WINEPREFIX/system.reg" ] || windows wineboot --init 2>/dev/null
export WINEPATH="Z:$python;Z:$python/Scripts"

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cp -r "$lanes/../.." "$scratch/source" # a build leaves files behind
python3 -m pip wheel --quiet --no-deps --wheel-dir "$scratch" "$scratch/source"
windows python -m pip --isolated --disable-pip-version-check install --quiet --no-index --no-deps --force-reinstall \
  --no-warn-script-location "$scratch"/euref89-*.whl
windows "$@"
