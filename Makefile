# Everything runs in a virtual environment that the first target to need it sets up.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

SCANNER := simout/readers/fast
# An install compiles the scanner, so it is done again when one of these changes.
INSTALLED := pyproject.toml hatch_build.py $(wildcard $(SCANNER)/*.[ch])
WARNINGS := -Wall -Wextra -Wpedantic -Wconversion -Werror
INPUTS ?= 1000000

.PHONY: demo test test-fallback lint scanner fuzz man examples coverage mutate bench clean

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

test-fallback: $(VENV)/.has-test  ## The readers' tests again, with pyarrow in the scanner's place
	SIMOUT_NO_EXTENSION=1 $(BIN)/python -m pytest -q -n auto --maxprocesses 4 tests/readers

scanner: $(VENV)/.has-test  ## Compile the scanner into the checkout, with warnings as errors
	CFLAGS="$(WARNINGS)" $(BIN)/python hatch_build.py

fuzz:  ## Damaged input under the sanitizers. The builds for each kind of vector must agree
	@mkdir -p build/fuzz
	set -e; for kind in WIDEST_VECTORS NARROW_VECTORS PLAIN_C; do \
		$(CC) -std=c11 -O2 -g $(WARNINGS) -fsanitize=address,undefined -fno-sanitize-recover=all \
			-D$$kind -I$(SCANNER) $(filter-out %/module.c,$(wildcard $(SCANNER)/*.c)) \
			tests/fuzz/fuzz_scanner.c -o build/fuzz/$$kind; \
		build/fuzz/$$kind $(INPUTS) > build/fuzz/$$kind.digest; \
		cmp build/fuzz/WIDEST_VECTORS.digest build/fuzz/$$kind.digest; \
	done

lint: $(VENV)/.has-test $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

man: $(VENV)/.has-simout  ## Remake man/ from the commands' help, and the pages of warnings and fields
	$(BIN)/python -m simout.cli.manual man
	$(BIN)/python -m simout.cli.warning_page docs/warnings.md
	$(BIN)/python -m simout.cli.field_page docs/fields.md

examples: $(VENV)/.has-test  ## Rewrite the output shown in the README, the guide and the walkthrough
	REWRITE_EXAMPLES=1 $(BIN)/python -m pytest -q tests/project tests/experiments -k 'real_output'

coverage: $(VENV)/.has-simout  ## How often the intervals hold the truth; ARGS names sections
	$(BIN)/python -m benchmarks.coverage $(ARGS)

mutate: $(VENV)/.has-test $(VENV)/.has-mutate  ## The share of deliberate faults that the tests catch
	$(BIN)/python -m benchmarks.mutation $(ARGS)

bench: $(VENV)/.has-bench  ## Speed and memory beside DuckDB, Polars and pandas; ARGS chooses rows
	$(BIN)/python -m benchmarks.speed $(ARGS)

clean:
	rm -rf $(VENV) build dist benchmarks/data $(SCANNER)/*.so

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-simout: $(INSTALLED) | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	@touch $@

$(VENV)/.has-%: $(INSTALLED) | $(BIN)/python
	$(BIN)/python -m pip install -q -e '.[$*]'
	@touch $@ $(VENV)/.has-simout
