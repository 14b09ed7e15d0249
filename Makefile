PYTHON ?= python3
MODEL ?= guide-bar
BIN := .venv/bin

.PHONY: run quick test lint

run: .venv/.installed
	$(BIN)/kinetostat run $(MODEL)

quick: .venv/.installed-dev
	$(BIN)/pytest -n auto --dist worksteal -m "not slow"

test: .venv/.installed-dev
	$(BIN)/pytest -n auto --dist worksteal

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	.ci/typecheck
	npm install --silent --no-package-lock --ignore-scripts
	npm run --silent check

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m ensurepip >/dev/null
	$(BIN)/python -m pip install --quiet --editable ".[stress]"
	touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m ensurepip >/dev/null
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/.installed
