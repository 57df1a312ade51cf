PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
# With this, Python finds the source tree before the compiled package in .venv.
INTERPRETED := PYTHONPATH=src:services:benchmarks
PROTOS := $(wildcard protos/praya/v1/*.proto tools/codegen/*.py)
SOURCES := $(shell find src services benchmarks -type f ! -name '*.pyc' ! -path 'src/praya/v1/*' \
	! -path '*.egg-info/*')
GENERATED := .venv/generated

.PHONY: help install run cluster bench test quick lint docs wheel clean
.DELETE_ON_ERROR:

help: ## Show these targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / { printf "make %-8s %s\n", $$1, $$2 }' Makefile

install: $(BIN)/praya ## Build .venv/bin/praya

run: install ## Run the whole exchange in one process (ARGS=... for more options)
	@exec $(BIN)/praya run $(ARGS)

cluster: install ## Run Kafka, and each service as its own process
	@exec $(BIN)/praya cluster $(ARGS)

bench: install ## Measure Praya beside its peers (FLOW=a LOBSTER message file)
	@exec $(BIN)/praya bench $(if $(FLOW),--flow "$(FLOW)") $(ARGS)

test: lint install ## Run every check, and every test compiled and interpreted
	$(BIN)/praya --version
	$(BIN)/pytest -n 2
	$(INTERPRETED) $(BIN)/pytest -n 2 -m "not packaging"

quick: $(GENERATED) ## Run the fast tests on the source tree, with no compiling
	$(INTERPRETED) $(BIN)/pytest -n 2 -m "not slow and not kafka" $(ARGS)

lint: $(GENERATED) ## Check style, types, imports, protos and generated docs
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(INTERPRETED) $(BIN)/lint-imports --no-cache
	$(BIN)/buf lint
	$(BIN)/buf format --diff --exit-code
	$(INTERPRETED) $(BIN)/python -m tools.clauses --check

docs: $(GENERATED) ## Write docs/rules.md from the tests
	$(INTERPRETED) $(BIN)/python -m tools.clauses

wheel: .venv/ready ## Build a wheel in dist/
	rm -rf build/python
	$(BIN)/python -m pip wheel --quiet --disable-pip-version-check --no-deps --wheel-dir dist .

clean: ## Remove what was built, but no venue's data
	rm -rf .venv build dist src/praya/v1 *.egg-info

.venv/ready: constraints.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || { \
		echo "Praya needs Python 3.11 or later, and '$(PYTHON)' is not that." \
			"Name one that is: make $(MAKECMDGOALS) PYTHON=python3.12" >&2; exit 1; }
	$(PYTHON) -m venv .venv
	$(PIP) pip
	@touch $@

$(BIN)/praya: .venv/ready setup.py tools/compile.py $(PROTOS) $(SOURCES)
	@echo "Building Praya. Compiling the engine takes a minute or two."
	@rm -rf build/python
	$(PIP) '.[java]'
	@$@ --version
	@$@ --version | grep -q compiled || \
		echo "With no C compiler or no Python headers, it gives the same results, more slowly."
	@touch $@

.venv/tools: .venv/ready
	$(BIN)/python -m tools.requirements > .venv/requirements.txt
	$(PIP) --group tools --requirement .venv/requirements.txt
	@touch $@

$(GENERATED): .venv/tools $(PROTOS)
	$(BIN)/python -m tools.codegen
	@touch $@
