PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-slow lint bench

demo: .venv/installed
	$(BIN)/hpgen build specs/allee.yaml
	$(BIN)/hpgen simulate specs/allee.yaml --until 40 -o results/allee.csv --plot results/allee.png
	@echo "The module, its C and report.tex are in generated/allee; the orbit and its plot are in results."

test: .venv/installed
	$(BIN)/pytest -n auto --dist worksteal -m 'not slow' $(PYTEST_FLAGS)

test-slow: .venv/installed
	$(BIN)/pytest -n auto --dist worksteal -m slow $(PYTEST_FLAGS)

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed
	$(BIN)/python -m pip install --quiet --only-binary heyoka -e '.[bench]'
	$(BIN)/python benchmarks/simulate.py
	$(BIN)/python benchmarks/flows.py
	$(BIN)/python benchmarks/sweeps.py
	$(BIN)/python benchmarks/footprint.py
	$(BIN)/python benchmarks/species.py
	$(BIN)/python benchmarks/waiting.py
	$(BIN)/python benchmarks/derivations.py

.venv/installed: pyproject.toml
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "hpgen needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -e '.[dev]'
	touch $@
