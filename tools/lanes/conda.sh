#!/usr/bin/env bash
# Run a command with conda-forge's QGIS, which has PDAL as Windows's has: conda.sh plain|tests|norwegian COMMAND.
# "tests" adds what tests and checks need, and "norwegian" the clock and the locale too. QGIS is the version.
. "$(dirname "$0")/common.sh"
needs=$1
shift

environment=$cache/qgis-$QGIS
conda_create "$environment" "qgis=$QGIS" postgis geopandas-base pip
# Activation would put QGIS on PYTHONPATH, which some tests set for a process of their own.
packages=$("$environment/bin/python" -c 'import site; print(site.getsitepackages()[0])')
echo "$environment/share/qgis/python" >"$packages/qgis.pth"

[ "$needs" = plain ] || install_test_tools "$environment"
[ "$needs" != norwegian ] || be_norwegian

set +u # conda's activation reads variables that are not set
eval "$(micromamba shell activate --shell bash --prefix "$environment")"
unset PYTHONPATH
export PROJ_NETWORK=OFF # which the activation turned on
exec "$@"
