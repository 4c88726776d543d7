# Every target shares one virtual environment, so only the first needs the network.
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
INSTALLED := $(VENV)/installed
GAZEBO_ENV ?= .gazebo
HUMBLE := .humble
# Processes that share the tests; with 0, pytest runs them itself.
WORKERS ?= 2
# pip, or uv, which is several times quicker but does not read pip's settings.
INSTALLER ?= pip
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
INSTALL_WITH_pip := $(PIP)
INSTALL_WITH_uv := $(PIP) uv && $(BIN)/uv pip install --quiet --python $(BIN)/python

.PHONY: demo test test-humble lint gazebo gazebo-street gazebo-rover clean

demo: $(INSTALLED)
	$(BIN)/fixedsense demo

test: $(INSTALLED)
	$(BIN)/python -m pytest -ra -n $(WORKERS) --dist worksteal $(ARGS)

# The core and the readers on the oldest versions that a supported ROS has.
test-humble: $(HUMBLE)/installed
	$(HUMBLE)/bin/python -m pytest -ra -n $(WORKERS) --dist worksteal \
		$(addprefix test/mapping/test_,buildings.py degenerate.py drives.py loops.py parts.py) \
		test/readers

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# ARGS are for one world; here, the street.
gazebo: gazebo-street $(if $(ARGS),,gazebo-rover)

gazebo-street: $(INSTALLED) $(GAZEBO_ENV)/bin/gz
	GAZEBO_ENV="$(abspath $(GAZEBO_ENV))" \
		$(BIN)/fixedsense world out/gazebo --shape worlds/truth.json --run $(ARGS)

gazebo-rover: $(INSTALLED) $(GAZEBO_ENV)/bin/gz
	GAZEBO_ENV="$(abspath $(GAZEBO_ENV))" \
		$(BIN)/fixedsense world out/rover --rover --shape worlds/rover/truth.json --run $(ARGS)

clean:
	rm -rf $(VENV) $(HUMBLE) .gazebo build dist *.egg-info

# An editable install leaves out the data files, and so the nodes' executables.
$(INSTALLED): setup.py package.xml
	$(PYTHON) -m venv $(VENV)
	$(INSTALL_WITH_$(INSTALLER)) -e '.[ros,bags,test,lint]'
	mkdir -p $(VENV)/lib/fixedsense_ros
	cp scripts/* $(VENV)/lib/fixedsense_ros/
	touch $@

$(HUMBLE)/installed: setup.py
	@command -v micromamba >/dev/null || { echo "make test-humble needs micromamba to install" \
		"Python 3.10" >&2; exit 1; }
	micromamba create -q -y -p "$(abspath $(HUMBLE))" --override-channels -c conda-forge python=3.10 pip
	$(HUMBLE)/bin/python -m pip install --quiet --disable-pip-version-check numpy==1.21.5 \
		scipy==1.8.0 shapely==1.8.0 matplotlib==3.5.1 'ezdxf<1' pyyaml tqdm \
		pandas==1.3.5 pyproj==3.3.0 mcap rosbags hypothesis pytest pytest-xdist
	touch $@

$(GAZEBO_ENV)/bin/gz:
	@command -v micromamba >/dev/null || { echo "make gazebo needs micromamba to install Gazebo" \
		"(3 GB), or GAZEBO_ENV set to a conda environment that has it" >&2; exit 1; }
	micromamba create -y -p "$(abspath $(GAZEBO_ENV))" --override-channels -c conda-forge \
		python=3.11 gz-sim9 gz-transport14-python
