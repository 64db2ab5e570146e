# Each target sets up .venv first. Pass more to the workflow with, for example, make ARGS="adm2005 --cores 4".
PYTHON ?= python3
BIN := .venv/bin
PINS ?= requirements.txt
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --prefer-binary $(addprefix --constraint ,$(PINS))
APT_INSTALL := DEBIAN_FRONTEND=noninteractive apt-get install -qq --yes --no-install-recommends
SLURM_PACKAGES := slurmctld slurmd slurm-client munge iproute2

.PHONY: all quick install lint test check test-slow test-slurm bench docs clean

all: install
	$(BIN)/redrift run $(ARGS)

quick: install
	$(BIN)/redrift run --scale quick $(ARGS)

# Where Python is told to write no bytecode, each of some 500 jobs would otherwise compile the source again.
install: .venv/installed
	@$(BIN)/python -m compileall -q src

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakefmt --check Snakefile workflow

test: lint install
	$(BIN)/pytest --numprocesses auto --dist loadfile

check: .venv/installed-dev install
	$(BIN)/pytest -m check --numprocesses 2 --dist loadgroup

test-slow: .venv/installed-dev install
	$(BIN)/pytest -m slow --numprocesses 2 --dist loadgroup

# Needs root on Debian or Ubuntu.
test-slurm: .venv/installed-dev .venv/installed-slurm
	dpkg --status $(SLURM_PACKAGES) >/dev/null 2>&1 || { apt-get update -qq && $(APT_INSTALL) $(SLURM_PACKAGES); }
	$(BIN)/pytest -m slurm

bench: .venv/installed-bench
	$(BIN)/python -m benchmarks $(ARGS)

# Any warning, such as a broken link, is an error. The site opens at site/index.html.
docs: .venv/installed-docs
	rm -rf site
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs/site . site

# Needs Graphviz.
docs/pictures/rules.svg: workflow/Snakefile $(wildcard workflow/rules/*.smk) .venv/installed
	$(BIN)/snakemake report check accept --rulegraph | dot -Tsvg -Grankdir=LR > $@

clean:
	rm -rf results site .snakemake .test_cache

.venv/installed: pyproject.toml requirements.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=...")'
	@test -z "$(PINS)" || $(PYTHON) -c 'import platform, sys; sys.exit((sys.version_info >= (3, 15) or (sys.platform, platform.machine()) == ("darwin", "x86_64")) and "The pinned versions have no wheels for Python 3.15 or Intel macOS. To install others: make PINS=")'
	@command -v cc >/dev/null || $(PYTHON) -c 'import sys; sys.exit(sys.version_info >= (3, 14) and "Python 3.14 needs a C compiler for immutables, which Snakemake uses. Install one, or: make PYTHON=python3.13")'
	$(PYTHON) -m venv .venv
	$(INSTALL) --editable .
	@touch $@

.venv/installed-%: .venv/installed
	$(INSTALL) --editable '.[$*]'
	@touch $@
