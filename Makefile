PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
RUNNABLE := $(VENV)/.runnable
INSTALLED := $(VENV)/.installed
EXTRAS := dev
FLOORS := .venv-floors
PIP = $(BIN)/pip install --disable-pip-version-check
PYTEST_OPTIONS ?= --numprocesses auto --maxprocesses 4 --dist loadfile
# The folder itself is listed so that removing a message counts as a change.
PACKAGING := pyproject.toml setup.py CMakeLists.txt package.xml msg $(wildcard msg/*.msg cmake/* site_hook/*.p*)

# Left over from another environment's Python, this would keep ours from finding the ROS libraries.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE

# Byte-compiling whole packages takes longer than installing them, so Python compiles and keeps what it imports.
# Unlike --no-compile, the variable also reaches the pip that fills the isolated build's environment.
export PIP_COMPILE := 0
unexport PYTHONDONTWRITEBYTECODE

# Recorded traffic for the tests and benchmarks, if it lies beside the checkout.
export CAV_PLANNER_DATA ?= $(realpath ../shared/data)

.PHONY: run test floors bench install

run: $(RUNNABLE)
	$(BIN)/cav-planner highway --duration 60 --view

test: install
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/python -m compileall -q cav_planner cav_tools cav_traffic_sim  # else each process that a test starts may do so
	$(BIN)/mypy
	$(BIN)/pytest $(PYTEST_OPTIONS)

# The tests, in an environment with the oldest version of each package that pyproject.toml allows.
floors:
	mkdir -p $(FLOORS)
	grep -oE '"[A-Za-z0-9-]+>=[0-9.]+"' pyproject.toml | grep -v setuptools | tr -d '"' | sed 's/>=/==/' > $(FLOORS)/floors.txt
	$(MAKE) install VENV=$(FLOORS) EXTRAS=dask,sumo,test PIP_OPTIONS='--constraint $(FLOORS)/floors.txt'
	$(FLOORS)/bin/pytest $(PYTEST_OPTIONS)

bench: install
	$(BIN)/python -m benchmarks

# Only the hot modules that have changed are compiled again.
install: $(INSTALLED)
	$(BIN)/python -m cav_planner.compiled.build

$(RUNNABLE): $(PACKAGING) | $(BIN)/pip
	@echo 'Installing into $(VENV). The hot loops and the ROS messages are compiled near the end, which takes a few minutes.'
	$(PIP) --editable .
	touch $@

$(INSTALLED): $(PACKAGING) | $(BIN)/pip
	@echo 'Installing into $(VENV), with the test tools and SUMO. This takes some minutes.'
	$(PIP) --quiet $(PIP_OPTIONS) --editable '.[$(EXTRAS)]'
	touch $(RUNNABLE) $@

$(BIN)/pip:
ifeq ($(shell uname -sm),Linux x86_64)
	$(if $(shell command -v $(firstword $(CXX))),,$(error The ROS messages need a C++ compiler: sudo apt install g++))
endif
	$(PYTHON) -m venv $(VENV)
