PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint docs bench

demo: .venv/dev
	$(BIN)/kermack run examples/school.toml --out results

test: .venv/dev
	$(BIN)/pytest -q -n auto --maxprocesses 4

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/dev
	$(BIN)/mkdocs build --quiet

bench: .venv/bench
	$(BIN)/python benchmarks/run.py $(WORKLOADS)

# A stamp per set of extras, so that packages are installed again only when they change.
.venv/dev .venv/bench: .venv/%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	touch $@

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Kermack needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
