PYTHON ?= python3
BIN := .venv/bin

# Python compiles the modules that are used, once. pip would compile ten times as many.
INSTALL := install --quiet --disable-pip-version-check --no-compile
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-slow test-oldest lint benchmark

run: .venv/.has-run
	@$(BIN)/geode-dist submit jobs/challenge-4d.toml

test: .venv/.has-dev
	$(BIN)/pytest -n 2

test-slow: .venv/.has-dev
	$(BIN)/pytest -m slow

# The same tests, with each declared minimum version pinned.
test-oldest:
	$(PYTHON) -m venv --clear .venv/oldest
	sed -nE '/^dependencies/,/^dev/s/.*"([a-z0-9-]+)(\[.*\])?>=([0-9.]+).*/\1==\3/p' pyproject.toml > .venv/oldest/pins
	.venv/oldest/bin/pip $(INSTALL) --constraint .venv/oldest/pins --editable ".[dev]"
	.venv/oldest/bin/pytest -n 2

lint: .venv/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict geode_dist
	$(BIN)/lint-imports --no-cache

benchmark: .venv/.has-benchmark
	$(BIN)/python -m benchmarks

$(BIN)/pip:
	@$(PYTHON) -m venv .venv

.venv/.has-%: pyproject.toml | $(BIN)/pip
	@echo "Installing into .venv" >&2
	@$(BIN)/pip $(INSTALL) --editable ".$(filter-out [run],[$*])" >&2
	@touch $@
