PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.compiled
CYTHON := $(shell find engine gateway halfpenny -name '*.pyx' -o -name '*.pxd') scripts/field_cache.h \
	$(shell grep -rl --include='*.py' '^. cython: ' engine gateway halfpenny)

.PHONY: install demo test bench faults fuzz torture lint check-install lock

install: $(READY)

demo: $(READY)
	$(BIN)/halfpenny demo

# Two workers for each of two cores, since tests also wait. A file's tests run in order, on one worker.
WORKERS ?= 4
test: $(READY)
	$(BIN)/pytest -n $(WORKERS) --dist loadfile --no-loadscope-reorder

bench: $(READY)
	$(BIN)/python -m benchmarks $(ONLY)

torture: $(READY)
	$(BIN)/python -m tests.promises.torture --kills 200

DAYS ?= 1000
SEED ?= 0
faults: $(READY)
	$(BIN)/python -m tests.faults $(DAYS) $(SEED)

# atheris goes beside .venv's packages and not among them, so that it stays out of the lock.
# The compiled codec is built again with clang, for AddressSanitizer and libFuzzer's coverage.
TARGETS ?= framing fields validator encoder session feed tables
FUZZ_S ?= 60
fuzz: $(READY)
	test -d .fuzz/lib/atheris || $(BIN)/pip install --target .fuzz/lib 'atheris>=3,<4'
	CC=clang CXX=clang++ $(BIN)/python -m tests.fuzz.sanitized
	for target in $(TARGETS); do \
		PYTHONPATH=.fuzz/lib PYTHONMALLOC=malloc ASAN_OPTIONS=detect_leaks=0 \
		LD_PRELOAD="$(CURDIR)/.fuzz/lib/asan_with_fuzzer.so $$(c++ -print-file-name=libstdc++.so)" \
			$(BIN)/python -m tests.fuzz $$target $(or $(INPUT),.fuzz/$$target) \
			-max_total_time=$(FUZZ_S) || exit; \
	done

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(BIN):$$PATH" cython-lint $(filter %.pyx %.pxd,$(CYTHON))
	$(BIN)/mypy
	$(BIN)/lint-imports

check-install: $(READY)
	sh scripts/check-install.sh

# Pins what .venv now holds. To upgrade a package, install the new version there first.
lock:
	$(BIN)/pip list --format=freeze --exclude halfpenny --exclude pip > requirements.lock

$(READY): .venv/.ready $(CYTHON)
	@$(BIN)/python scripts/build_extensions.py
	@touch $@

.venv/.ready: pyproject.toml requirements.lock
	@PYTHON="$(PYTHON)" sh scripts/install.sh
	@touch $@
