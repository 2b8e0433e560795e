PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
RUNS ?= 800

# The tests already run on both cores, so further BLAS threads would only wait on each other.
test floors calibrate: export OPENBLAS_NUM_THREADS = 1

.PHONY: demo test floors lint reference tutorials calibrate benchmark

demo: $(VENV)/.core
	$(BIN)/credrun fit specs/review.yaml --out out/demo --report

# Hundreds of tests start the command. With bytecode, as an installed copy has, each starts in half the time.
test: $(VENV)/.dev
	$(BIN)/python -m compileall -q engine cli
	$(BIN)/pytest -q -n 2 -rfEs -m 'not study'

# Old versions of Arrow and typer import pandas and rich themselves, which only slows the start.
floors: $(VENV)-floors/.ready
	$(VENV)-floors/bin/python -m compileall -q engine cli
	$(VENV)-floors/bin/pytest -q -m 'not study' -k 'not do_not_import_numba and not help_imports' $(or $(ARGS),-n 2)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

reference: $(VENV)/.core
	$(BIN)/python docs/make_reference.py

tutorials: $(VENV)/.core
	$(BIN)/python docs/make_tutorials.py

calibrate: $(VENV)/.dev
	CALIBRATION_RUNS=$(RUNS) $(BIN)/pytest -q -n 2 -rfEs -m study

benchmark: $(VENV)/.dev $(VENV)-peers/.ready $(VENV)-release/.ready
	$(BIN)/python benchmarks/run.py --peers $(VENV)-peers/bin/python --release $(VENV)-release/bin/credrun $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.core: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e '.[dev]'
	touch $@ $(VENV)/.core

# The oldest versions that pyproject.toml allows. They have wheels for Python 3.11 and 3.12.
FLOORS := import tomllib; p = tomllib.load(open("pyproject.toml", "rb"))["project"]; \
	print(*(r.replace(">=", "==") for r in p["dependencies"] + p["optional-dependencies"]["cluster"]), sep="\n")

$(VENV)-floors/.ready: pyproject.toml
	$(PYTHON) -m venv $(VENV)-floors
	$(VENV)-floors/bin/python -c '$(FLOORS)' > $(VENV)-floors/floors.txt
	$(VENV)-floors/bin/python -m pip install -q -r $(VENV)-floors/floors.txt -e '.[test]'
	touch $@

# The peers get their own environment: they bound numpy and pandas differently.
$(VENV)-peers/.ready: benchmarks/peers/requirements.txt
	$(PYTHON) -m venv $(VENV)-peers
	$(VENV)-peers/bin/python -m pip install -q -r $<
	touch $@

$(VENV)-release/.ready:
	$(PYTHON) -m venv $(VENV)-release
	git archive --prefix=credrun/ -o $(VENV)-release/source.tar.gz 4cb5e41
	$(VENV)-release/bin/python -m pip install -q $(VENV)-release/source.tar.gz
	touch $@
