# Every target shares one virtual environment, so only the first needs the network.
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
INSTALLED := $(VENV)/installed

.PHONY: demo test lint gazebo clean

demo: $(INSTALLED)
	$(BIN)/fixedsense demo

test: $(INSTALLED)
	$(BIN)/python -m pytest -ra $(ARGS)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

clean:
	rm -rf $(VENV) .gazebo build dist out *.egg-info

$(INSTALLED): setup.py package.xml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e '.[ros,bags,test,lint]'
	touch $@
