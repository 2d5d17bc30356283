# README.md and docs/development.md say what each target does.
QGIS ?= 3.44
export QGIS GRIDS EMAIL REPOSITORY TRACKER HOMEPAGE
export PYTHONDONTWRITEBYTECODE := 1

CONDA := bash tools/lanes/conda.sh
WINE := bash tools/lanes/wine.sh
# The tests that need what a lane lacks are left to another.
ON_CONDA := --without windows --without sosi_driver
ifneq ($(shell command -v apt-get),)
LANE := bash tools/lanes/debian.sh
ON_LANE := --without windows --without pdal
else
LANE := $(CONDA)
ON_LANE := $(ON_CONDA)
endif

.PHONY: demo zip setup test test-today test-windows lint package-test bench bench-today accuracy pictures

demo:
	@$(LANE) plain python -m tools.demo

zip:
	python3 tools/make_zip.py --grids "$$GRIDS" --email "$$EMAIL" --repository "$$REPOSITORY" \
		--tracker "$$TRACKER" --homepage "$$HOMEPAGE"

setup:
	@$(LANE) tests true

test:
	@$(LANE) tests python -m pytest tests $(ON_LANE) $(PYTEST)

test-today:
	@$(CONDA) norwegian python -m pytest tests $(ON_CONDA) $(PYTEST)

test-windows:
	@EUREF89_GRIDS="$${EUREF89_GRIDS:-$${EUREF89_TEST_DATA:-../shared/data}/grids}" $(WINE) euref89 selfcheck
	@$(WINE) python -m pytest tests --without qgis --without posix $(PYTEST)

lint:
	@$(LANE) tests bash tools/lint.sh

package-test:
	@$(LANE) tests python -m tools.check_package

bench:
	@$(LANE) tests python -m tools.bench $(BENCH)

bench-today:
	@$(CONDA) tests python -m tools.bench $(BENCH)

accuracy:
	@$(LANE) tests python -m tools.accuracy

pictures:
	@$(LANE) tests python -m tools.pictures
