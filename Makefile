PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
# The oldest MNE that pyproject.toml allows, and the tests of what leans on MNE the most.
OLDEST = $(VENV)-oldest
OLDEST_MNE = $(shell sed -n 's/^ *"mne>=\(.*\)",$$/\1/p' pyproject.toml)
OLDEST_TESTS = tests/recordings tests/preparation tests/laplacian/test_apply.py \
	tests/laplacian/test_spans.py tests/laplacian/test_pipelines.py \
	tests/cli/test_trial_flags.py \
	tests/cli/test_run.py::test_events_add_averages_energy_components_and_the_movie

.PHONY: demo test test-oldest lint docs benchmarks

demo: $(VENV)/.base
	$(BIN)/mne-laplace demo --overwrite

test: $(VENV)/.test
	OMP_NUM_THREADS=1 $(BIN)/pytest -n auto

test-oldest: $(OLDEST)/.installed
	OMP_NUM_THREADS=1 $(OLDEST)/bin/pytest -n auto $(OLDEST_TESTS)

lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/.doc
	$(BIN)/sphinx-build -W --keep-going -b html docs docs/_build/html

benchmarks: $(VENV)/.bench
	$(BIN)/python -m benchmarks $(ONLY)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(OLDEST)/.installed: pyproject.toml
	$(PYTHON) -m venv $(OLDEST)
	$(OLDEST)/bin/python -m pip install --quiet --no-compile --editable ".[decoding]" \
		"mne==$(OLDEST_MNE).*" edfio hypothesis pandas pytest pytest-xdist
	touch $@

$(VENV)/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
