# Each target sets up what it needs in a virtual environment. Only Python 3.11+ and make are assumed.

NEW_ENOUGH = import sys; sys.exit(sys.version_info < (3, 11))
PYTHON ?= $(shell for python in python3 python python3.14 python3.13 python3.12 python3.11; do \
	$$python -c '$(NEW_ENOUGH)' 2>/dev/null && echo $$python && break; done)
VENV ?= .venv
FAIRPYX_VENV ?= .venv-fairpyx
FLOORS_VENV ?= .venv-floors
BIN = $(VENV)/bin
PIP_INSTALL = -m pip install --quiet --disable-pip-version-check
MAKE_VENV = $(or $(PYTHON),$(error evenhand needs Python 3.11 or later; name one with PYTHON=/path/to/python)) -m venv

.PHONY: help demo test lint benchmark test-fairpyx test-floors clean

help:
	@echo "make demo          divide the estate in examples/estate.csv"
	@echo "make test          run the tests (ARGS go to pytest)"
	@echo "make lint          check style, types and import layers"
	@echo "make benchmark     time evenhand beside SCIP and HiGHS (ARGS go to the benchmark)"
	@echo "make test-fairpyx  test against the real fairpyx, in an environment of its own"
	@echo "make test-floors   test with the oldest versions that pyproject.toml allows (needs Python 3.11 or 3.12)"
	@echo "make clean         remove the environments and build products"

demo: $(VENV)/.has-evenhand
	$(BIN)/evenhand solve examples/estate.csv

test: $(VENV)/.has-extra-test
	$(BIN)/python -m pytest -n 2 $(ARGS)

lint: $(VENV)/.has-extra-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: $(VENV)/.has-extra-benchmarks
	$(BIN)/python -m benchmarks $(ARGS)

test-fairpyx: $(FAIRPYX_VENV)/.has-fairpyx
	$(FAIRPYX_VENV)/bin/python -c "import fairpyx"
	$(FAIRPYX_VENV)/bin/python -m pytest tests/adapters/test_fairpyx.py $(ARGS)

test-floors: $(FLOORS_VENV)/.has-floors
	$(FLOORS_VENV)/bin/python -m pytest -n 2 $(ARGS)

clean:
	rm -rf $(VENV) $(FAIRPYX_VENV) $(FLOORS_VENV) build dist

$(VENV)/.has-evenhand: pyproject.toml
	@echo "Installing evenhand in $(VENV); this takes about a minute, once."
	$(MAKE_VENV) $(VENV)
	$(BIN)/python $(PIP_INSTALL) -e .
	@touch $@

$(VENV)/.has-extra-%: $(VENV)/.has-evenhand
	$(BIN)/python $(PIP_INSTALL) -e ".[$*]"
	@touch $@

# fairpyx holds NumPy below version 2, so it stays out of the main environment.
$(FAIRPYX_VENV)/.has-fairpyx: pyproject.toml
	$(MAKE_VENV) $(FAIRPYX_VENV)
	$(FAIRPYX_VENV)/bin/python $(PIP_INSTALL) -e . fairpyx pytest
	@touch $@

FLOORS = import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["dependencies"], sep="\n")

$(FLOORS_VENV)/.has-floors: pyproject.toml
	$(MAKE_VENV) $(FLOORS_VENV)
	$(FLOORS_VENV)/bin/python -c '$(FLOORS)' | sed 's/>=/==/' > $(FLOORS_VENV)/floors.txt
	$(FLOORS_VENV)/bin/python $(PIP_INSTALL) -c $(FLOORS_VENV)/floors.txt -e ".[test]"
	@touch $@
