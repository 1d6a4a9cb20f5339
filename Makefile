# Everything runs in a virtual environment that the first target to need it sets up.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint man examples coverage bench clean

demo: $(VENV)/.has-simout  ## Analyse the sample data
	$(BIN)/simout batchmeans sample_data/trace.csv -c wait
	@echo
	$(BIN)/simout warmup sample_data/runs.csv -c wait --run run
	@echo
	$(BIN)/simout ci sample_data/runs.csv -c wait --run run --warmup auto
	@echo
	$(BIN)/simout compare sample_data/systems.csv --by system --run run --paired

test: $(VENV)/.has-test
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4

lint: $(VENV)/.has-test $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

man: $(VENV)/.has-simout  ## Remake man/ from the commands' help, and docs/warnings.md from its table
	$(BIN)/python -m simout.cli.manual man
	$(BIN)/python -m simout.cli.warning_page docs/warnings.md

examples: $(VENV)/.has-test  ## Rewrite the output shown in the README and the walkthrough
	REWRITE_EXAMPLES=1 $(BIN)/python -m pytest -q -k 'readme or walkthrough'

coverage: $(VENV)/.has-simout  ## How often the intervals hold the truth; ARGS names sections
	$(BIN)/python -m benchmarks.coverage $(ARGS)

bench: $(VENV)/.has-bench  ## Speed and memory beside DuckDB, Polars and pandas
	$(BIN)/python -m benchmarks.speed $(ARGS)

clean:
	rm -rf $(VENV) build dist benchmarks/data

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-simout: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	@touch $@

$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e '.[$*]'
	@touch $@ $(VENV)/.has-simout
