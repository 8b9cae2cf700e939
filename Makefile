PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test test-slow lint benchmark

run: .venv/.has-run
	@$(BIN)/geode-dist submit jobs/challenge-4d.toml

test: .venv/.has-dev
	$(BIN)/pytest -n 2

test-slow: .venv/.has-dev
	$(BIN)/pytest -m slow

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
	@$(BIN)/pip install --quiet --disable-pip-version-check --editable ".$(filter-out [run],[$*])" >&2
	@touch $@
