PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: install demo test bench faults fuzz torture lint check-install lock

install: $(READY)

demo: $(READY)
	$(BIN)/halfpenny demo

test: $(READY)
	$(BIN)/pytest -n 2 --dist worksteal

bench: $(READY)
	$(BIN)/python -m benchmarks $(ONLY)

torture: $(READY)
	$(BIN)/python -m tests.promises.torture --kills 200

DAYS ?= 1000
SEED ?= 0
faults: $(READY)
	$(BIN)/python -m tests.faults $(DAYS) $(SEED)

# atheris goes beside .venv's packages and not among them, so that it stays out of the lock.
TARGETS ?= framing fields session feed tables
FUZZ_S ?= 60
fuzz: $(READY)
	test -d .fuzz/lib/atheris || $(BIN)/pip install --target .fuzz/lib 'atheris>=3,<4'
	for target in $(TARGETS); do \
		PYTHONPATH=.fuzz/lib $(BIN)/python -m tests.fuzz $$target .fuzz/$$target \
			-max_total_time=$(FUZZ_S) || exit; \
	done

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
