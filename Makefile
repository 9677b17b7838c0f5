# By default, the first Python that is new enough.
PYTHON ?=
BIN := .venv/bin
OLDEST := build/oldest
INSTALL := -m pip install --quiet --disable-pip-version-check
PIP := $(BIN)/python $(INSTALL)
PYTEST_FLAGS ?= --numprocesses auto --dist worksteal
# Idle BLAS threads spin, at the other tests' cost.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q $(PYTEST_FLAGS)
RPY2 := $$(Rscript -e 'cat(if (getRversion() < "4.5") "rpy2-legacy" else "rpy2")')
SOURCES := pyproject.toml setup.py $(shell find csrc -type f)
CORE_TESTS := tests/stats tests/containers tests/api/test_result.py tests/drivers/test_memory.py
TOOLS := build/wheel-tools
ARM := build/arm
# The loops are optimised as in setup.py.
OPTIMISED := -O3 -funroll-loops -ffp-contract=off -fno-trapping-math -fno-math-errno
CHECK_VECTOR := $(OPTIMISED) -Wall -Wextra -Werror -Icsrc/vector tests/vector/check_vector.c

.PHONY: demo demo-r wheel wheel-windows dev test test-oldest test-arm test-windows lint docs bench \
	mutate sanitize r clean always

demo: .venv/built
	mkdir -p build
	$(BIN)/blockmt adjust blockmt/datasets/leukemia.csv.gz --block probe --method block_bh \
		-o build/leukemia_adjusted.csv
	head -n 4 build/leukemia_adjusted.csv

demo-r:
	scripts/ensure_r.sh demo
	Rscript scripts/demo.R $(PYTHON)

wheel: $(TOOLS)/ready
	$(TOOLS)/bin/python scripts/make_wheel.py dist

# For some versions only: make wheel-windows VERSIONS="3.12 3.13"
wheel-windows: $(TOOLS)/ready
	scripts/windows/ensure_tools.sh
	CFLAGS="$(OPTIMISED)" $(TOOLS)/bin/python scripts/windows/wheels.py dist $(VERSIONS)

dev: .venv/dev

# The core tests run twice: briefly on a build with bounds checks, then with everything else.
# compileall serves the many tests that start Python, where it may not write bytecode itself.
test: .venv/dev
	$(BIN)/python -m compileall -q blockmt
	$(call test_build,checked,,--hypothesis-profile brief)
	$(PYTEST)

# Not editable: that would replace the kernels that .venv uses with those of the oldest Cython.
test-oldest: $(OLDEST)/pinned
	$(OLDEST)/bin/python $(INSTALL) --no-deps --no-build-isolation .
	$(OLDEST)/bin/python scripts/oldest.py check test $(RPY2)
	$(OLDEST)/bin/pytest -q $(PYTEST_FLAGS) --expect-site=$(OLDEST)

test-arm:
	scripts/ensure_arm.sh
	mkdir -p $(ARM)
	$(CC) $(CHECK_VECTOR) -o $(ARM)/check-host
	aarch64-linux-gnu-gcc $(CHECK_VECTOR) -static -o $(ARM)/check-arm
	$(ARM)/check-host > $(ARM)/host.txt
	qemu-aarch64 $(ARM)/check-arm neon > $(ARM)/arm.txt
	diff $(ARM)/host.txt $(ARM)/arm.txt

test-windows: $(TOOLS)/ready
	scripts/windows/ensure_tools.sh wine
	CFLAGS="$(OPTIMISED)" $(TOOLS)/bin/python scripts/windows/under_wine.py $(PYTEST_FLAGS)

sanitize: .venv/dev
	$(call test_build,sanitized,ASAN_OPTIONS=detect_leaks=0 PYTHONMALLOC=malloc \
		LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so)")

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(CURDIR)/$(BIN):$$PATH" cython-lint $(filter %.pyx %.pxi,$(SOURCES))
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/pyright --pythonpath $(BIN)/python scripts/user_types.py
	Rscript scripts/lint.R

# -E, since Sphinx warns of a page only when it reads it.
docs: .venv/dev
	$(BIN)/sphinx-build -q -E --fail-on-warning --doctree-dir build/doctrees docs build/docs
	@echo "Open build/docs/index.html"

# For some parts only: make bench PARTS="kernels files"
bench: .venv/bench
	scripts/ensure_r.sh bench
	$(BIN)/python -m compileall -q blockmt
	$(BIN)/python -m benchmarks $(PARTS)

# For some mutants only: make mutate SAMPLE=100 SEED=1, or ONLY="rules.* plan.*". FULL=1 tries harder.
mutate: .venv/dev
	set -f; nice $(BIN)/python scripts/mutate.py $(ONLY) $(SAMPLE:%=--sample %) $(SEED:%=--seed %) \
		$(FULL:%=--full)

# Builds the kernels in mode $(1) beside the release build, and runs the core tests on them.
define test_build
	rm -rf build/$(1)-site
	BLOCKMT_BUILD=$(1) $(PIP) --no-deps --no-build-isolation --target build/$(1)-site .
	$(2) PYTHONPATH=$(CURDIR)/build/$(1)-site $(PYTEST) $(CORE_TESTS) --expect-site build/$(1)-site $(3)
endef

.venv/interpreter $(TOOLS)/interpreter: always
	@scripts/ensure_venv.sh $(@D) "$(PYTHON)"

.venv/built: $(SOURCES) .venv/interpreter
	$(PIP) --editable ".[plot]"
	touch $@

.venv/dev: $(SOURCES) .venv/interpreter | r
	$(PIP) --editable ".[dev,$(RPY2)]"
	touch .venv/built $@

.venv/bench: .venv/dev
	$(PIP) --editable ".[bench]"
	touch $@

$(TOOLS)/ready: $(TOOLS)/interpreter Makefile
	$(TOOLS)/bin/python $(INSTALL) build wheel $(if $(filter Linux,$(shell uname)),auditwheel patchelf)
	touch $@

# Made afresh, so that nothing stays from earlier bounds.
$(OLDEST)/pinned: pyproject.toml scripts/oldest.py | r
	rm -rf $(OLDEST)
	scripts/ensure_venv.sh $(OLDEST) "$(PYTHON)"
	$(OLDEST)/bin/python $(INSTALL) packaging
	$(OLDEST)/bin/python scripts/oldest.py pins test $(RPY2) > $(OLDEST)/pins.txt
	$(OLDEST)/bin/python $(INSTALL) --requirement $(OLDEST)/pins.txt
	touch $@

r:
	scripts/ensure_r.sh

clean:
	rm -rf .venv build dist *.egg-info blockmt/*.so
