# Each target sets up .venv first. Pass more to the workflow with, for example, make ARGS="adm2005 --cores 4".
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint requirements.txt

.PHONY: all quick lint test test-slow test-slurm bench clean

all: .venv/installed
	$(BIN)/redrift run $(ARGS)

quick: .venv/installed
	$(BIN)/redrift run --scale quick $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakefmt --check Snakefile workflow

test: lint
	$(BIN)/pytest --numprocesses auto --dist loadfile

test-slow: .venv/installed-dev
	$(BIN)/pytest -m slow

test-slurm: .venv/installed-dev .venv/installed-slurm
	$(BIN)/pytest -m slurm

bench: .venv/installed-bench
	$(BIN)/python -m benchmarks $(ARGS)

clean:
	rm -rf results .snakemake

.venv/installed: pyproject.toml requirements.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=...")'
	$(PYTHON) -m venv .venv
	$(INSTALL) --editable .
	@touch $@

.venv/installed-%: .venv/installed
	$(INSTALL) --editable '.[$*]'
	@touch $@
