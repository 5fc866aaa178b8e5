PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --constraint constraints.txt
# As pip does for a wheel. Where Python may not write bytecode, each process would compile anew.
BYTECODE := $(BIN)/python -m compileall -q clients core service workers

.PHONY: demo test lint bench docs pins

## Run the ternary example on a private stack.
demo: .venv/.product
	$(BIN)/thermosweep run examples/ternary.yaml --out out/ternary.parquet
	$(BIN)/thermosweep report examples/ternary.yaml --out out/ternary.html

## Most tests wait on other processes, so there are more runners than cores.
test: .venv/.development
	$(BIN)/pytest --numprocesses 4 --dist worksteal

lint: .venv/.development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

## Measure each figure of docs/performance.md beside its baseline. Keep the machine quiet.
bench: .venv/.development
	$(BIN)/python -m benchmarks

## Write the tables of docs/models.md from the catalogue.
docs: .venv/.product
	$(BIN)/python docs/generate_models.py

## Record the versions now installed.
pins:
	$(BIN)/pip list --format freeze --exclude-editable --exclude pip --exclude setuptools > constraints.txt

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) --editable .
	$(BYTECODE)
	@touch $@

.venv/.development: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) --editable '.[dask,mpi,cantera,dev]'
	$(BYTECODE)
	@touch $@ .venv/.product
