# Each target makes the environment that it needs.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# Without compiled files, each process that a test starts would compile the package anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-versions test-lowest test-newest lint docs site images conformance bench

demo: $(VENV)/.runs
	$(BIN)/fusebench run demo

test: lint
	$(BIN)/pytest --numprocesses auto --maxprocesses 8 --dist worksteal $(PYTEST_FLAGS)

# The kernels, readers, statistics and conformance on the lowest versions that pyproject.toml allows, and on the newest.
# PYTHON should be the oldest that is supported, and NEWEST_PYTHON the newest at hand.
NEWEST_PYTHON ?= $(PYTHON)
VERSION_TESTS := tests/core tests/kernels tests/images tests/scores tests/analysis \
	tests/networks tests/tasks tests/metrics/test_conformance.py tests/metrics/test_temporal.py
INSTALL := -m pip install --quiet --disable-pip-version-check --editable '.[all]' hypothesis imageio pycocotools pytest scikit-image

test-versions: test-lowest test-newest

test-lowest:
	$(PYTHON) -m venv --clear $(VENV)/lowest
	grep -oE '"[A-Za-z0-9-]+>=[0-9.]+"' pyproject.toml | tr -d '"' | sed 's/>=/==/' > $(VENV)/lowest/bounds.txt
	$(VENV)/lowest/bin/python $(INSTALL) --constraint $(VENV)/lowest/bounds.txt
	$(VENV)/lowest/bin/python -m pytest $(VERSION_TESTS)

test-newest:
	$(NEWEST_PYTHON) -m venv --clear $(VENV)/newest
	$(VENV)/newest/bin/python $(INSTALL)
	$(VENV)/newest/bin/python -m pytest $(VERSION_TESTS)

lint: $(VENV)/.tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/.tests
	$(BIN)/python -m docs.generators

# Open build/site/index.html afterwards.
site: $(VENV)/.tests
	$(BIN)/sphinx-build -q -W -E -c docs -d build/doctrees . build/site

images: $(VENV)/.tests
	$(BIN)/python -m docs.generators.images

# Needs the public sets in FUSEBENCH_TEST_DATA: see datasets.md.
conformance: $(VENV)/.tests
	$(BIN)/python -m docs.generators.conformance_page

bench: $(VENV)/.tests
	$(BIN)/python -m benchmarks.speed $(ROWS)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runs: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/.tests: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@ $(VENV)/.runs
