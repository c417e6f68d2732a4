PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint format bench fuzz soak clean

run: .venv/installed
	$(BIN)/optiq-sim serve --bots

test: lint
	$(BIN)/pytest -n 2

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: .venv/installed-dev
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

bench: .venv/installed
	$(BIN)/python -m benchmarks

fuzz: .venv/installed-dev
	$(BIN)/python -m tests.fuzz

soak: .venv/installed-dev
	$(BIN)/python -m tests.soak --kills 200

clean:
	rm -rf .venv build dist *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml setup.py | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	$(BIN)/python -m compileall -q optiq_sim codecs
	touch $@

.venv/installed-dev: pyproject.toml setup.py | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	$(BIN)/python -m compileall -q optiq_sim codecs
	touch $@ .venv/installed
