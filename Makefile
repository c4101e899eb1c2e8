PYTHON ?= python3
BIN := .venv/bin

.PHONY: run install test lint bench

run: install
	@exec $(BIN)/seisrecon serve $(ARGS)

install: .venv/installed

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@

# The tests start many processes. With PYTHONDONTWRITEBYTECODE set, each would compile the source again.
test: install
	$(BIN)/python -m compileall -q recon_core worker api
	$(BIN)/python -m pytest -n 2 --dist loadfile $(ARGS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy

bench: install
	$(BIN)/python -m benchmarks $(ARGS)
