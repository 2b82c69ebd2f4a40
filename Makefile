PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: install demo test torture lint check-install lock

install: $(READY)

demo: $(READY)
	$(BIN)/halfpenny demo

test: $(READY)
	$(BIN)/pytest -n 2 --dist worksteal

torture: $(READY)
	$(BIN)/python -m tests.promises.torture --kills 200

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

check-install: $(READY)
	sh scripts/check-install.sh

# Pins what .venv now holds. To upgrade a package, install the new version there first.
lock:
	$(BIN)/pip list --format=freeze --exclude halfpenny --exclude pip --exclude setuptools \
		> requirements.lock

$(READY): pyproject.toml requirements.lock
	@PYTHON="$(PYTHON)" sh scripts/install.sh
	@touch $@
