# Every target sets up what it needs in .venv. PYTHON must be 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint format bench check-wheel check-floors clean

demo: $(VENV)/.installed
	$(BIN)/ltrsp demo

test: $(VENV)/.installed-dev
	$(BIN)/pytest -n auto $(PYTEST_FLAGS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: $(VENV)/.installed-dev
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .

bench: $(VENV)/.installed-bench
	$(BIN)/python -m benchmarks $(ARGS)

# The demo, from a wheel installed without extras, away from the checkout.
check-wheel: $(VENV)/.installed
	scratch=$$(mktemp -d) && trap 'rm -rf "$$scratch"' EXIT && \
	$(BIN)/pip wheel --quiet --no-deps --wheel-dir "$$scratch" . && \
	$(BIN)/python -m venv "$$scratch/venv" && cd "$$scratch" && \
	venv/bin/pip install --quiet --no-compile ltrsp_ops-*.whl && venv/bin/ltrsp demo --budget 2

# The tests, on the oldest releases that pyproject.toml allows.
check-floors:
	$(PYTHON) .ci/check_floors.py $(ARGS)

clean:
	rm -rf $(VENV) .mypy_cache .ruff_cache .pytest_cache .hypothesis .import_linter_cache

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	$(BIN)/python -m compileall -q ltrsp_ops
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[dev,train,study,dask,maps]"
	$(BIN)/python -m compileall -q ltrsp_ops
	touch $@ $(VENV)/.installed

$(VENV)/.installed-bench: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[bench,maps]"
	touch $@ $(VENV)/.installed
