PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready

.PHONY: demo setup test test-jack test-alsa test-patchfiles test-wheel test-windows lint docs pictures bench stored-data lock

demo: $(READY)
	$(BIN)/patchdesk --demo

setup: $(READY)

test: $(READY)
	$(BIN)/python -m pytest -q -n auto --dist worksteal

test-jack: $(READY)
	$(BIN)/python -m pytest -q -m jack

# RUN_IN can name a command that runs them elsewhere, such as in a virtual machine with a sequencer.
test-alsa: $(READY)
	$(RUN_IN) $(BIN)/python -m pytest -q -m alsa -p no:cacheprovider --color=no $$(grep -rl --include='*.py' mark.alsa tests)

# Unpacks Debian's ardour-data into .venv, without installing it, and makes a device of each of its MIDNAM files.
test-patchfiles: $(READY) .venv/patchfiles
	PATCHDESK_PATCHFILES=.venv/patchfiles $(BIN)/python -m pytest -q -m patchfiles tests/formats/test_real_definitions.py

.venv/patchfiles: | $(READY)
	rm -rf $@.part && mkdir $@.part
	cd $@.part && apt-get download -q ardour-data && dpkg-deb --fsys-tarfile *.deb | tar x --wildcards '*.midnam'
	rm $@.part/*.deb && mv $@.part $@

test-wheel: $(READY)
	$(BIN)/python -m pytest -q -m wheel tests/release

# Needs Wine, on x86_64. The first run fetches Windows' Python and packages into .venv/windows.
test-windows: $(READY)
	$(BIN)/python scripts/windows_tests.py -q -rs tests/cli tests/storage

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(READY)
	$(BIN)/python scripts/reference.py

pictures: $(READY)
	$(BIN)/python scripts/pictures.py

bench: $(READY)
	$(BIN)/python -m benchmarks

# For a release only: the tests show that later code still reads what this writes.
stored-data: $(READY)
	$(BIN)/python scripts/stored_data.py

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
