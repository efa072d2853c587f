PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-slow test-nuts test-lowest lint notebooks

demo: $(VENV)/.installed
	$(BIN)/bayesmaint run models/switches.toml --out out/switches

test: $(VENV)/.installed
	$(BIN)/pytest -q -n 2 -m 'not nuts and not slow'

test-slow: $(VENV)/.installed
	$(BIN)/pytest -q -n 2 -m 'slow and not nuts'

# The tests that compile a model for NUTS.
test-nuts: $(VENV)/.installed
	$(BIN)/pytest -q -n 2 -m nuts

# A short test, with NUTS, at the lowest versions that pyproject.toml allows.
test-lowest:
	$(PYTHON) -m venv .venv-lowest
	$(PYTHON) tests/lowest.py > .venv-lowest/pins.txt
	.venv-lowest/bin/python -m pip install --quiet --no-compile -r .venv-lowest/pins.txt pytest pytest-timeout
	.venv-lowest/bin/pytest -q tests/models/test_fit.py 'tests/models/pointwise/test_pymc.py::test_pymc_takes_the_draws[nuts]'

# Runs every notebook to its end. With KEEP=1 the new outputs are saved.
notebooks: $(VENV)/.jupyter
	$(BIN)/python notebooks/run.py $(if $(KEEP),--keep)

lint: $(VENV)/.linters
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(VENV)/.installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable '.[test]'
	touch $@

$(VENV)/.linters: $(VENV)/.installed
	$(BIN)/python -m pip install --quiet --editable '.[test,lint]'
	touch $@

$(VENV)/.jupyter: $(VENV)/.installed
	$(BIN)/python -m pip install --quiet --editable '.[notebooks]'
	touch $@
