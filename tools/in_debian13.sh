#!/usr/bin/env bash
# Run a make target in a Debian 13 chroot, which has QGIS 3.40.
exec bash "$(dirname "$0")/in_debian.sh" trixie "$@"
