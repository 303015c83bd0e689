PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

.PHONY: install demo test lint bench

install: $(READY)

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

GRID := --agents 3 --items 3 --values 0,1,2 --property truthful

# The broken rule must be caught (status 1) and the correct one cleared (status 0).
demo: $(READY)
	$(BIN)/misreport check three-agents-index-ties $(GRID); test $$? -eq 1
	$(BIN)/misreport check three-agents $(GRID)
	$(BIN)/misreport reproduce

test: $(READY)
	$(BIN)/pytest --quiet --numprocesses auto

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(READY)
	$(BIN)/python -m benchmarks $(ONLY)
