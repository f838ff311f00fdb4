PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-oldest lint docs bench

demo: $(VENV)/.installed
	$(BIN)/stmomo run

test: $(VENV)/.installed-dev
	$(BIN)/pytest -q -n 2

test-oldest:
	$(PYTHON) -m venv .venv-oldest
	$(PYTHON) tests/oldest.py > .venv-oldest/constraints.txt
	.venv-oldest/bin/pip install --quiet --constraint .venv-oldest/constraints.txt --editable '.[test]'
	.venv-oldest/bin/pytest -q -n 2

docs: $(VENV)/.installed-dev
	rm -rf site docs/vignettes
	$(BIN)/sphinx-build --quiet --fail-on-warning docs site

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The R peers come from the system: on Debian, r-cran-gnm and r-cran-actuar.
bench: $(VENV)/.installed-dev .venv-peer/.installed
	$(BIN)/python -m benchmarks.speed

.venv-peer/.installed:
	$(PYTHON) -m venv .venv-peer
	.venv-peer/bin/pip install --quiet pystmomo==0.1.1
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ $(VENV)/.installed
