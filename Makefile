PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
export PATH := $(BIN):$(PATH)
PIP := $(BIN)/pip install --quiet --constraint constraints.txt
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadgroup

.PHONY: run board install test test-slow lint stubs bench lock

run: install ## The demo: plan, release and run the example
	$(BIN)/lotwise demo --out out

board: install ## The demo, left running for the board
	$(BIN)/lotwise demo --out out --keep

install: .venv/installed ## Lotwise in .venv, with its search compiled
	$(BIN)/lotwise compile

test: .venv/with-dev install
	$(PYTEST) -m "not slow"

test-slow: .venv/with-dev install ## Long drills and wide sweeps
	$(PYTEST) -m slow

lint: .venv/with-dev node_modules
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	npx --no-install biome ci --error-on-warnings
	npx --no-install tsc
	$(BIN)/buf lint
	$(BIN)/buf format --diff --exit-code
	for image in tests/stored/*/protos.binpb; do $(BIN)/buf breaking --against $$image || exit; done
	fresh=$$(mktemp -d) && tools/stubs.sh $$fresh && diff -r -x __pycache__ $$fresh/lotwise/v1 shared/lotwise/v1

stubs: .venv/with-dev ## After a change in proto/ or to the plant's keys
	tools/stubs.sh
	$(BIN)/lotwise schema > docs/plant.schema.json

bench: .venv/with-bench install ## Against PyJobShop: make bench DATA=folder
	$(if $(DATA),,$(error name the folder of instances: make bench DATA=folder))
	$(BIN)/python -m tests.benchmarks.projects $(DATA) $(OPTIONS)

lock: .venv/installed ## After a change of dependencies
	$(BIN)/pip install --quiet --upgrade --editable '.[dev,deploy,bench]'
	$(BIN)/pip freeze --exclude-editable > constraints.txt

.venv/installed: pyproject.toml constraints.txt examples/starter.yaml examples/glassworks.yaml
	$(PYTHON) -m venv .venv
	$(PIP) --editable .
	touch $@

node_modules: package.json package-lock.json
	npm ci --no-audit --no-fund
	touch $@

.venv/with-%: .venv/installed
	$(PIP) --editable '.[$*]'
	touch $@
