PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready

.PHONY: demo setup test test-jack test-alsa lint lock

demo: $(READY)
	$(BIN)/patchdesk --demo

setup: $(READY)

test: $(READY)
	$(BIN)/python -m pytest -q -n auto

test-jack: $(READY)
	$(BIN)/python -m pytest -q -m jack

test-alsa: $(READY)
	$(BIN)/python -m pytest -q -m alsa -p no:cacheprovider

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Needs uv. Run it after changing the dependencies in pyproject.toml.
lock:
	uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate \
		--group dev pyproject.toml -o requirements-dev.txt

$(READY): pyproject.toml requirements-dev.txt
	@command -v $(PYTHON) >/dev/null || { echo "patchdesk needs Python 3.11 or later: install python3."; exit 1; }
	@$(PYTHON) scripts/check_system.py
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -r requirements-dev.txt
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps -e .
	@touch $@
