PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv-lowest
PYTEST := pytest -q -n auto --maxprocesses 4 --dist worksteal

.PHONY: demo test test-lowest lint docs bench

demo: .venv/kermack
	$(BIN)/kermack run examples/school.toml --out results

# Each processor has a worker, so BLAS gets no threads of its own. With worksteal a file's tests
# mostly stay on one worker, which computes their reference values once.
test test-lowest: export OPENBLAS_NUM_THREADS = 1
test: .venv/dev
	$(BIN)/$(PYTEST)

test-lowest: $(LOWEST)/dev
	$(LOWEST)/bin/$(PYTEST)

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

# Each dependency at exactly its floor. The tools, and what the dependencies need, are the newest.
$(LOWEST)/dev: pyproject.toml
	@echo "Installing into $(LOWEST), which takes a minute or two"
	$(PYTHON) -m venv --clear $(LOWEST)
	$(PYTHON) -c 'import tomllib; project = tomllib.load(open("$<", "rb"))["project"]; \
	    needs = project["dependencies"] + project["optional-dependencies"]["cluster"]; \
	    print("\n".join(needs).replace(">=", "=="))' > $(LOWEST)/floors.txt
	$(LOWEST)/bin/python -m pip install --quiet --disable-pip-version-check \
	    --requirement $(LOWEST)/floors.txt --editable ".[dev]"
	touch $@

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Kermack needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
