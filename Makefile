PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
RUNNABLE := $(VENV)/.runnable
BUILD_TOOLS := $(VENV)/.build-tools
INSTALLED := $(VENV)/.installed
EXTRAS := dev
FLOORS := .venv-floors
# A sourced ROS must neither stand in for a package nor lend the build its message generators.
PIP = PYTHONPATH= $(BIN)/pip install --disable-pip-version-check --no-compile $(PIP_OPTIONS)
PYTEST_OPTIONS ?= --numprocesses auto --maxprocesses 4 --dist loadfile
# The folder itself is listed so that removing a message counts as a change.
PACKAGING := pyproject.toml setup.py CMakeLists.txt package.xml msg $(wildcard msg/*.msg cmake/* site_hook/*.p*)

# Left over from another environment's Python, this would keep ours from finding the ROS libraries.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE

# Byte-compiling whole packages takes longer than installing them, so Python compiles and keeps what it imports.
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

$(RUNNABLE): $(PACKAGING) $(BUILD_TOOLS)
	@echo 'Installing into $(VENV). The hot loops and the ROS messages are compiled near the end, which takes a minute or two.'
	$(PIP) --no-build-isolation --editable .
	touch $@

$(INSTALLED): $(PACKAGING) $(BUILD_TOOLS)
	@echo 'Installing into $(VENV), with the test tools and SUMO. This takes some minutes.'
	$(PIP) --quiet --no-build-isolation --editable '.[$(EXTRAS)]'
	touch $(RUNNABLE) $@

# What pyproject.toml's [build-system] requires. An isolated build would fetch numpy and much of ROS a second time.
$(BUILD_TOOLS): pyproject.toml | $(BIN)/pip
	@echo 'Installing the build tools into $(VENV).'
	sed -n '/^requires = \[/,/^\]/s/^ *"\(.*\)",$$/\1/p' pyproject.toml > $@.txt
	$(PIP) --quiet --requirement $@.txt
	touch $@

$(BIN)/pip:
ifeq ($(shell uname -sm),Linux x86_64)
	$(if $(shell command -v $(firstword $(CXX))),,$(error The ROS messages need a C++ compiler: sudo apt install g++))
endif
	$(PYTHON) -m venv $(VENV)
