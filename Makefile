# Needs only Python 3.11 or later. Options go to Snakemake: make paper OPTIONS="--cores 4"
PYTHON ?= python3
OPTIONS ?=
BIN := .venv/bin
INSTALLED := .venv/.installed

.PHONY: quick paper scaling test bench reference lint

quick paper scaling: $(INSTALLED)
	$(BIN)/mergelib study $@ $(OPTIONS)

test: $(INSTALLED)
	$(BIN)/python -c 'from mergelib import merging, mixture; mixture.compile_kernels(); merging.compile_kernels()'
	$(BIN)/pytest -n 2

bench: $(INSTALLED)
	$(BIN)/python -m benchmarks

reference: $(INSTALLED)
	$(BIN)/python -m mergelib.papers.reference

lint: $(INSTALLED)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/python scripts/find_import_circle.py
	$(BIN)/snakemake --lint

$(INSTALLED): pyproject.toml requirements.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "mergelib needs Python 3.11 or later. Name one: make PYTHON=python3.12"; exit 1; }
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --constraint requirements.txt --editable ".[dev]"
	touch $@
