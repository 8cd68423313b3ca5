PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-slow matrix docs

demo: $(VENV)/.demo
	$(BIN)/sscbench run -m tsc -m omp -m nsn -m ssc-spams -m lrsc -m ensc-orgen -m ensc-plus \
		-d 'synthetic[noise=0.8]' -d digits --seeds 3 --out results/demo

test: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest -q -n 2 --dist worksteal -m "not slow"

test-slow: $(VENV)/.test
	$(BIN)/pytest -q -n 2 --dist worksteal -m slow

matrix: $(VENV)/.test
	$(BIN)/tox

docs: $(VENV)/.docs
	$(BIN)/python docs/tools/reference.py
	$(BIN)/mkdocs build --strict

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

# SPAMS has wheels for few platforms. Without it, what needs it is skipped and says why.
$(VENV)/.demo: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e .
	$(BIN)/pip install -q -e '.[spams]' || echo "SPAMS could not be installed; going on without it."
	touch $@

$(VENV)/.test: $(VENV)/.demo
	$(BIN)/pip install -q -e '.[mnist,dask,xlsx,pictures,hdf5,test,dev]'
	touch $@

$(VENV)/.docs: $(VENV)/.demo
	$(BIN)/pip install -q -e '.[docs]'
	touch $@
