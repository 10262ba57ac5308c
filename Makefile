PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALLED := $(VENV)/.installed
# The folder itself is listed so that removing a message counts as a change.
PACKAGING := pyproject.toml setup.py CMakeLists.txt package.xml msg $(wildcard msg/*.msg cmake/* site_hook/*.p*)

# Left over from another environment's Python, this would keep ours from finding the ROS libraries.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE

# Recorded traffic for the tests and benchmarks, if it lies beside the checkout.
export CAV_PLANNER_DATA ?= $(realpath ../shared/data)

.PHONY: run test bench install

run: install
	$(BIN)/cav-planner highway

test: install
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

bench: install
	$(BIN)/python -m benchmarks

install: $(INSTALLED)

$(INSTALLED): $(PACKAGING)
ifeq ($(shell uname -sm),Linux x86_64)
	$(if $(shell command -v $(firstword $(CXX))),,$(error The ROS messages need a C++ compiler: sudo apt install g++))
endif
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@
