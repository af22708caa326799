PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --no-compile --constraint constraints.txt

# Bytecode is written on first import, which is quicker than compiling every installed file.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test quick lint docs

demo: .venv/.has-depotlab
	$(BIN)/depotlab run store=demo
	$(BIN)/depotlab report demo --to demo/report.html

test: .venv/.has-test
	$(BIN)/pytest --numprocesses 2 --dist worksteal --durations 10

quick: .venv/.has-test
	$(BIN)/pytest --numprocesses 2 --dist worksteal -m "not slow"

# mypy cannot follow the mapping of folders in pyproject.toml, so it is given links.
lint: .venv/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	mkdir -p build/typing/depotlab
	ln -sf $(addprefix ../../../,conf generators models runner $(wildcard src/depotlab/*.py)) build/typing/depotlab/
	$(BIN)/mypy -p depotlab

docs: .venv/.has-depotlab
	$(BIN)/python -m depotlab.runner.table_reference > docs/tables.md

.venv/.has-depotlab: pyproject.toml constraints.txt
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(INSTALL) --editable .
	touch $@

.venv/.has-test .venv/.has-lint: .venv/.has-%: .venv/.has-depotlab
	$(INSTALL) --editable '.[$*]'
	touch $@
