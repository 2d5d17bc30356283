#!/usr/bin/env bash
# Style, the order of imports, types, Qt 6 readiness, and the scans that plugins.qgis.org runs: make lint
set -euo pipefail
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

ruff check --no-cache .
ruff format --no-cache --check .

# The checkout's folder may have any name, so the source is checked as a copy under the name that it installs as.
mkdir "$scratch/euref89"
cp -r __init__.py __main__.py plugin ui "$scratch/euref89"
cp -r tools pyproject.toml "$scratch"
(cd "$scratch" && lint-imports --no-cache --no-logo && mypy -p euref89 -p tools)

# QGS4 holds the rules for Qt 6; QGS101 to 104 keep imports to qgis.PyQt and the public modules; 107 bans exec_.
flake8 --isolated --select=QGS101,QGS102,QGS103,QGS104,QGS107,QGS4 __init__.py plugin ui

python -c "import zipfile, pathlib, tools.make_zip as z; zipfile.ZipFile(z.build(pathlib.Path('$scratch/p.zip'))).extractall('$scratch/zip')"
bandit --quiet --recursive "$scratch/zip" plugin/cli
(cd "$scratch/zip/euref89" && git init --quiet && git add . &&
  git ls-files -z | xargs -0 detect-secrets-hook --no-verify --baseline .secrets.baseline)
echo "Lint passed."
