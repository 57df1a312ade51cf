PYTHON ?= python3
DEMO ?= --demo
BIN := .venv/bin
PIP := $(BIN)/python -m pip --quiet --disable-pip-version-check
INSTALL := $(PIP) install --constraint constraints.txt
# With this, Python finds the source tree before the compiled package in .venv.
INTERPRETED := PYTHONPATH=src:services:apps:benchmarks
PROTOS := $(wildcard protos/praya/v1/*.proto tools/codegen/*.py)
SOURCES := $(shell find src services apps benchmarks -type f ! -name '*.pyc' ! -path 'src/praya/v1/*' \
	! -path '*.egg-info/*')
GENERATED := .venv/generated
WHEEL := dist/.built
PYTEST := $(BIN)/pytest -n 2 --dist worksteal
# The tests of code that mypyc compiles, which run interpreted as well. The rest run once.
BOTH_BUILDS := tests/wire tests/engine tests/rules tests/model tests/files tests/client \
	tests/gateway/test_grpc.py tests/gateway/test_trading.py \
	tests/fix/test_codec.py tests/fix/test_session.py tests/fix/test_door.py

.PHONY: help install run cluster bench drill test soak quick lint docs manual wheel clean
.DELETE_ON_ERROR:

help: ## Show these targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / { printf "make %-8s %s\n", $$1, $$2 }' Makefile

install: $(BIN)/praya ## Build .venv/bin/praya

run: install ## Run the whole exchange, with bots trading (DEMO= for none; ARGS=... for options)
	@exec $(BIN)/praya run $(DEMO) $(ARGS)

cluster: install ## Run Kafka, and each service as its own process
	@exec $(BIN)/praya cluster $(ARGS)

bench: install .venv/plots ## Measure Praya beside its peers (FLOW=a LOBSTER message file)
	@exec $(BIN)/praya bench $(if $(FLOW),--flow "$(FLOW)") $(ARGS)

drill: install .venv/plots ## Trade through every fault at two sites, and check that nothing was lost
	@exec $(BIN)/praya drill $(ARGS)

test: lint install ## Run every check and test, and the compiled code's tests interpreted too
	$(BIN)/praya --version
	$(BIN)/python -m tests.support.browser
	$(BIN)/python -m tests.deploy.tools
	$(BIN)/python -m tests.fix.quickfix_cpp
	$(PYTEST)
	$(INTERPRETED) $(PYTEST) -m "not kafka" $(BOTH_BUILDS)

soak: install $(GENERATED) ## Run the simulation on thousands of new seeds (ARGS=--help)
	$(BIN)/python -m tests.simulation $(ARGS)

quick: $(GENERATED) ## Run the fast tests on the source tree, with no compiling
	$(INTERPRETED) $(PYTEST) -m "not slow and not kafka and not packaging" $(ARGS)

lint: $(GENERATED) ## Check style, types, imports, protos and the manual
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(INTERPRETED) $(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/buf lint
	$(BIN)/buf format --diff --exit-code
	$(INTERPRETED) $(BIN)/python -m tools.clauses --check
	$(BIN)/mkdocs build --strict

docs: $(GENERATED) ## Write docs/reference/rules.md from the tests, and the FIX tables from the code
	$(INTERPRETED) $(BIN)/python -m tools.clauses
	$(INTERPRETED) $(BIN)/python -m tools.fix_tables

manual: .venv/tools ## Serve the manual at http://127.0.0.1:8000
	@exec $(BIN)/mkdocs serve $(ARGS)

wheel: $(WHEEL) ## Build a wheel in dist/
	@ls dist/*.whl

clean: ## Remove what was built, but no venue's data
	rm -rf .venv build dist src/praya/v1 *.egg-info

.venv/ready: constraints.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || { \
		echo "Praya needs Python 3.11 or later, and '$(PYTHON)' is not that." \
			"Name one that is: make $(MAKECMDGOALS) PYTHON=python3.12" >&2; exit 1; }
	$(PYTHON) -m venv .venv
	$(INSTALL) pip
	@touch $@

$(WHEEL): .venv/ready setup.py tools/compile.py $(PROTOS) $(SOURCES)
	@echo "Building Praya. Compiling the engine takes two or three minutes."
	@rm -rf build/python dist/praya-*.whl
	$(PIP) wheel --build-constraint constraints.txt --no-deps --wheel-dir dist .
	@touch $@

# pip keeps an installed Praya of the same version, unless it is forced.
$(BIN)/praya: $(WHEEL)
	$(PIP) install --force-reinstall --no-deps dist/praya-*.whl
	$(INSTALL) "$$(echo dist/praya-*.whl)[java]"
	@$@ --version
	@$@ --version | grep -q compiled || \
		echo "With no C compiler or no Python headers, it gives the same results, more slowly."
	@touch $@

.venv/plots: .venv/ready
	$(INSTALL) matplotlib
	@touch $@

.venv/tools: .venv/ready
	$(BIN)/python -m tools.requirements > .venv/requirements.txt
	$(INSTALL) --group tools --requirement .venv/requirements.txt
	@touch $@

$(GENERATED): .venv/tools $(PROTOS)
	$(BIN)/python -m tools.codegen
	@touch $@
