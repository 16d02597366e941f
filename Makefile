PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

COMMA := ,
SHARED := $(abspath ../shared)
ifneq ($(wildcard ../shared/tsplib),)
TSPBENCH_MIRROR := $(or $(TSPBENCH_MIRROR),$(SHARED)/tsplib$(COMMA)$(SHARED)/sets)
export TSPBENCH_MIRROR
endif

# Most installed modules are never imported, so Python compiles the others on first use, and keeps them.
export PIP_COMPILE := 0
export PIP_DISABLE_PIP_VERSION_CHECK := 1
unexport PYTHONDONTWRITEBYTECODE

.PHONY: reproduce compile test test-quick lint check test-bounds test-oldest bench results

# The paper timed plain loops, so its claims about time are tested on one run of those.
reproduce: $(VENV)/core
	@out=results/runs/$$(date +%Y%m%d-%H%M%S)-$$$$; \
	$(BIN)/tspbench fetch; if [ $$? = 1 ]; then \
		echo "TSPLIB cannot be had. These tables use the built-in suite: they are NOT the paper's results."; \
		$(BIN)/tspbench run --table 1,2 --suite builtin --out $$out-builtin && \
		$(BIN)/tspbench report $$out-builtin --output $$out-builtin/report.html; \
	else \
		$(BIN)/tspbench run --table 1,2 --out $$out && \
		echo "Timing the plain loops, to test the paper's claims about time." && \
		$(BIN)/tspbench run --table 1,2 --kernels plain --runs 1 --out $$out-plain >/dev/null && \
		$(BIN)/tspbench report $$out --beside $$out-plain --output $$out/report.html; \
	fi

# Done once on all cores, so that the tests' many processes need not each compile the source and the kernels.
compile: $(VENV)/core
	$(BIN)/python -m compileall -q tsp_bench
	$(BIN)/python -m tsp_bench compile

test: $(VENV)/dev compile
	$(BIN)/pytest -q --numprocesses auto --dist worksteal

# The tests that start few processes: under a minute, once the kernels are compiled.
test-quick: $(VENV)/dev
	$(BIN)/pytest -q --numprocesses auto tests/formats tests/kernels tests/release/test_keys.py tests/release/test_tours.py

# Numba checks no array bounds unless it is told to.
test-bounds: $(VENV)/dev
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest -q --numprocesses 2 --dist loadfile tests/kernels tests/references tests/algorithms/builtin/test_regions.py -k "not highs"

# Every lower bound in pyproject.toml becomes an exact version.
# OR-Tools is left out, because it needs a newer numpy than our lowest.
test-oldest:
	$(PYTHON) -m venv $(VENV)/oldest
	grep -oE '"[a-z0-9-]+>=[0-9.]+' pyproject.toml | sed 's/"//; s/>=/==/' > $(VENV)/oldest/versions.txt
	$(VENV)/oldest/bin/pip install --quiet --constraint $(VENV)/oldest/versions.txt --editable ".[test,dask]" elkai fast-tsp pyvrp
	$(VENV)/oldest/bin/pytest -q --numprocesses auto

lint: $(VENV)/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

check: $(VENV)/core
	$(BIN)/tspbench check
	@if [ -n "$(TSPBENCH_MIRROR)" ] || $(BIN)/tspbench fetch; then $(BIN)/tspbench check --suite paper; \
	else echo "TSPLIB cannot be had, so the paper's baseline was not checked."; fi

bench: $(VENV)/dev
	$(BIN)/python -m benchmarks $(PARTS)

# Rewrites the tables and pictures that are committed in results/ and docs/.
results: $(VENV)/core
	PATH="$(abspath $(BIN)):$$PATH" sh results/regenerate.sh

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/core: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

$(VENV)/dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[test,lint,dask]" "ortools<10; python_version < '3.15'" pyvrp
	@$(BIN)/pip install --quiet --editable ".[solvers]" || echo "No fast-tsp or elkai here: their tests will skip."
	@# python-tsp would pin old versions of our own packages through tsplib95, which its solvers do not need.
	$(BIN)/pip install --quiet --no-deps python-tsp
	@touch $@ $(VENV)/core
