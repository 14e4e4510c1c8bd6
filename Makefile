# Each target sets up what it needs in a local virtual environment. See docs/install.md.

PYTHON ?= python3
VENV ?= .venv
GAZEBO ?= .gazebo
ARGS ?=

BIN := $(VENV)/bin

# Ionic, with the bindings that cmdp_planner/nodes/gazebo/relay.py imports.
GAZEBO_VERSION := 9.5.0
GAZEBO_PACKAGES := gz-sim9=$(GAZEBO_VERSION) gz-transport14-python gz-msgs11-python python=3.11
GAZEBO_STAMP := $(GAZEBO)/.installed-$(GAZEBO_VERSION)

# A ROS 2 that the shell has sourced must not mix with the one in the virtual environment.
unexport AMENT_PREFIX_PATH CMAKE_PREFIX_PATH COLCON_PREFIX_PATH LD_LIBRARY_PATH PYTHONPATH
unexport RMW_IMPLEMENTATION ROS_DISTRO _ROS_WHEELS_BOOTSTRAP_COMPLETE

.PHONY: help tutorial demo physics gazebo test bench lint build clean has-ros
.PRECIOUS: $(VENV)/.installed-%
.NOTPARALLEL:

help:
	@sed -n 's/^\([a-z]*\):.*## /make \1\t/p' Makefile

tutorial: has-ros with-ros,plot,sim,sites,logs,mavlink  ## install all that docs/tutorial.md uses

demo: has-ros with-ros,plot  ## fly an underwater mission over ROS 2, and draw it
	@$(BIN)/python -m cmdp_planner.nodes.demo $(ARGS)

physics: has-ros with-ros,plot,sim,sites  ## fly a vehicle in MuJoCo, through the adapter
	@$(BIN)/python -m cmdp_planner.nodes.physics_demo $(ARGS)

gazebo: has-ros $(GAZEBO_STAMP) with-ros,sites  ## fly a mission in a headless Gazebo, and judge it
	@$(BIN)/python -m cmdp_planner.nodes.gazebo_demo --prefix '$(GAZEBO)' $(ARGS)

test: has-ros with-dev  ## run the tests
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 $(ARGS)

bench: has-ros with-dev  ## measure speed and memory against the targets
	@$(BIN)/python -m benchmarks $(ARGS)

lint: has-ros with-dev  ## check style, types and the layers
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

build: with-plot  ## install the library and the command line; recompile what has changed

clean:  ## remove what was built; the virtual environment stays
	rm -rf build dist out cmdp_planner/msg cmdp_planner/srv cmdp_planner/action
	find cmdp_planner \( -name '*.so' -o -name '*.sha256' -o -name '*_kernel.cpp' \) -delete

has-ros: $(BIN)/pip
	@$(BIN)/python -m tools.messages --check

# The tools compare contents, and return at once when nothing has changed.
with-%: $(VENV)/.installed-%
	@$(BIN)/python -m tools

# The build tools stay in the environment, so that a rebuild needs no network. The pip that
# comes with Python 3.10 cannot resolve the extras.
$(VENV)/.installed-%: pyproject.toml setup.py tools/message-requirements.txt | $(BIN)/pip
	@echo "Installing cmdp_planner[$*] in $(VENV); the first time takes a few minutes"
	@$(BIN)/pip install --quiet 'pip>=24' 'setuptools>=77' 'cython>=3.0.8' \
		$$($(BIN)/python -m tools.messages --requirements)
	@$(BIN)/python -m tools
	@$(BIN)/pip install --quiet --no-build-isolation --editable '.[$*]'
	@touch '$@'

# `create` would wipe an environment that is already there.
$(GAZEBO_STAMP):
	@command -v micromamba >/dev/null || { echo "error: Gazebo is installed with micromamba," \
		"which is not on the PATH; install it, and run this again" >&2; exit 1; }
	@echo "Installing Gazebo in $(GAZEBO): 0.8 GB to download, and 3 GB on disk"
	@micromamba $(if $(wildcard $(GAZEBO)/conda-meta),install,create) --yes --quiet \
		--prefix '$(abspath $(GAZEBO))' --override-channels --channel conda-forge $(GAZEBO_PACKAGES)
	@touch '$@'

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 10) and \
		"error: this needs Python 3.10 or later; name one, as in: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)
