# README.md and docs/development.md say what each target does.
SYSTEM_PYTHON := /usr/bin/python3
VENV := $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/euref89/venv-$(shell . /etc/os-release 2>/dev/null && echo $$VERSION_CODENAME)
PYTHON := "$(VENV)/bin/python"
export PYTHONDONTWRITEBYTECODE := 1
export GRIDS EMAIL REPOSITORY TRACKER HOMEPAGE PYTEST BENCH

.PHONY: demo zip setup test test-norwegian test-today test-next lint package-test bench bench-today accuracy pictures

demo:
	bash tools/setup.sh qgis
	$(SYSTEM_PYTHON) -m tools.demo

zip:
	python3 tools/make_zip.py --grids "$$GRIDS" --email "$$EMAIL" --repository "$$REPOSITORY" \
		--tracker "$$TRACKER" --homepage "$$HOMEPAGE"

setup:
	bash tools/setup.sh dev "$(VENV)"

test: setup
	$(PYTHON) -m pytest tests $(PYTEST)

# As on most users' machines. Messages stay English, since the tests read them.
test-norwegian: setup
	bash tools/setup.sh norwegian
	env -u LC_ALL TZ=Europe/Oslo LANG=nb_NO.UTF-8 LC_MESSAGES=C.UTF-8 $(PYTHON) -m pytest tests $(PYTEST)

lint: setup
	PATH="$(VENV)/bin:$$PATH" bash tools/lint.sh

package-test: setup
	$(PYTHON) -m tools.check_package

bench: setup
	$(PYTHON) -m tools.bench $(BENCH)

test-today:
	bash tools/in_debian13.sh test-norwegian PYTEST="$$PYTEST"

bench-today:
	bash tools/in_debian13.sh bench BENCH="$$BENCH"

# Not in CI: Debian testing changes daily, and at times cannot be installed.
test-next:
	bash tools/in_debian.sh testing test PYTEST="$$PYTEST"

accuracy: setup
	$(PYTHON) -m tools.accuracy

pictures: setup
	$(PYTHON) -m tools.pictures
