PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint docs bench

demo: .venv/kermack
	$(BIN)/kermack run examples/school.toml --out results

# Each processor has a worker, so BLAS gets no threads of its own. With worksteal a file's tests
# mostly stay on one worker, which computes their reference values once.
test: export OPENBLAS_NUM_THREADS = 1
test: .venv/dev
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/dev
	$(BIN)/mkdocs build --strict

bench: .venv/bench
	$(BIN)/python benchmarks/run.py $(WORKLOADS)

# A stamp per set of extras, so that packages are installed again only when they change.
.venv/dev: EXTRAS = [dev]
.venv/bench: EXTRAS = [bench]
.venv/kermack .venv/dev .venv/bench: pyproject.toml | $(BIN)/python
	@echo "Installing into .venv, which takes a minute or two"
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".$(EXTRAS)"
	touch $@

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Kermack needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
