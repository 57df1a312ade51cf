PYTHON ?= python3
DEMO ?= --demo
BIN := .venv/bin
PIP := $(BIN)/python -m pip --quiet --disable-pip-version-check
INSTALL := $(PIP) install --constraint constraints.txt
# With this, Python finds the source tree before the compiled package in .venv.
INTERPRETED := PYTHONPATH=src:services:apps:benchmarks
PROTOS := $(wildcard protos/praya/v1/*.proto protos/layouts/*.toml tools/codegen/*.py)
GENERATED := .venv/generated
# With these, .venv/bin/praya runs: on the source tree, until there is a compiled build.
RUNNABLE := .venv/linked $(GENERATED)
PYTEST := $(BIN)/pytest -n 2 --dist worksteal
# The tests of code that mypyc compiles, which run interpreted as well. The rest run once.
BOTH_BUILDS := tests/wire tests/engine tests/rules tests/model tests/files tests/client \
	tests/gateway/test_grpc.py tests/gateway/test_trading.py \
	tests/fix/test_codec.py tests/fix/test_session.py tests/fix/test_door.py
QUICK := tests/engine tests/rules tests/model tests/wire tests/fix/test_codec.py

.PHONY: help install run cluster bench drill alert-drill kube kube-drill kube-down test soak quick check lint docs manual wheel clean
.DELETE_ON_ERROR:

help: ## Show these targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "make %-11s %s\n", $$1, $$2 }' Makefile

install: $(RUNNABLE) ## Build .venv/bin/praya, compiled
	@$(INTERPRETED) exec $(BIN)/python -m tools.build

run: $(RUNNABLE) ## Run the whole exchange, with bots trading (DEMO= for none; ARGS=... for options)
	@$(INTERPRETED) exec $(BIN)/python -m tools.launch $(DEMO) $(ARGS)

cluster: install ## Run Kafka, and each service as its own process
	@exec $(BIN)/praya cluster $(ARGS)

bench: install .venv/plots ## Measure Praya beside its peers (FLOW=a LOBSTER message file)
	@exec $(BIN)/praya bench $(if $(FLOW),--flow "$(FLOW)") $(ARGS)

drill: install .venv/plots ## Trade through every fault at two sites, and check that nothing was lost
	@exec $(BIN)/praya drill $(ARGS)

alert-drill: install .venv/tools ## Fire each alert by the fault that it names, in a real Prometheus
	@exec $(BIN)/python -m tests.deploy.alert_drill $(ARGS)

kube: install .venv/tools ## Build the image, start a Kubernetes cluster, and install two sites in it
	@exec $(BIN)/python -m tools.kube up $(ARGS)

kube-drill: install .venv/tools ## Trade through faults in pods, in a cluster of its own (ARGS=--help)
	@exec $(BIN)/python -m tools.kube drill $(ARGS)

kube-down: $(RUNNABLE) ## Remove all that `make kube` started
	@exec $(BIN)/python -m tools.kube down

test: lint install ## Run every check and test, and the compiled code's tests interpreted too
	$(BIN)/praya --version
	$(BIN)/python -m tests.support.browser
	$(BIN)/python -m tests.deploy.tools
	$(BIN)/python -m tests.fix.quickfix_cpp
	$(PYTEST) -m "not image"
	$(BIN)/pytest -m image tests/packaging
	$(INTERPRETED) $(PYTEST) -m "not kafka" $(BOTH_BUILDS)

soak: install .venv/tools ## Run the simulation on thousands of new seeds (ARGS=--help)
	$(BIN)/python -m tests.simulation $(ARGS)

quick: lint ## Run the linters, and the engine's and the codecs' tests, in under a minute
	$(INTERPRETED) $(PYTEST) -m "not slow and not kafka" $(QUICK) $(ARGS)

check: $(GENERATED) .venv/tools ## Run every test that is not slow, with no compiling and no Kafka
	$(INTERPRETED) $(PYTEST) -m "not slow and not kafka and not packaging" $(ARGS)

lint: $(GENERATED) .venv/tools ## Check style, types, imports, protos and the manual
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(INTERPRETED) $(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/buf lint
	$(BIN)/buf format --diff --exit-code
	$(INTERPRETED) $(BIN)/python -m tools.reference --check
	$(BIN)/mkdocs build --strict

docs: $(GENERATED) .venv/tools ## Write the generated parts of the manual's reference
	$(INTERPRETED) $(BIN)/python -m tools.reference

manual: .venv/tools ## Serve the manual at http://127.0.0.1:8000
	@exec $(BIN)/mkdocs serve $(ARGS)

wheel: install ## Build a wheel in dist/
	@ls dist/*.whl

clean: ## Remove what was built, but no venue's data
	rm -rf .venv build dist src/praya/v1 *.egg-info

.venv/ready: constraints.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || { \
		echo "Praya needs Python 3.11 or later, and '$(PYTHON)' is not that." \
			"Name one that is: make $(MAKECMDGOALS) PYTHON=python3.12" >&2; exit 1; }
	@echo "Making a Python environment in .venv."
	@$(PYTHON) -m venv .venv
	@$(INSTALL) pip
	@touch $@

# Python compiles the few modules that it imports sooner than pip would compile them all.
.venv/needs: .venv/ready
	@echo "Downloading and installing the packages that Praya needs."
	@$(BIN)/python -m tools.requirements > .venv/requirements.txt
	@$(INSTALL) --no-compile --requirement .venv/requirements.txt
	@touch $@

.venv/linked: .venv/needs tools/link.py
	@$(BIN)/python -m tools.link
	@touch $@

.venv/plots: .venv/needs
	$(INSTALL) matplotlib
	@touch $@

.venv/tools: .venv/plots
	$(INSTALL) --group tools
	@touch $@

$(GENERATED): .venv/needs $(PROTOS)
	@echo "Generating code from the protos."
	@$(BIN)/python -m tools.codegen
	@touch $@
