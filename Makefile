PYTHON ?= python3
BIN := .venv/bin
FOLDERS := world hal behaviours trees tools
# Many tests start a process, which should neither compile the sources again nor spin up threads.
PYTEST := PYTHONDONTWRITEBYTECODE= OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --dist worksteal
CORES = $(shell $(PYTHON) -c 'import os; print(min(os.cpu_count(), 6))')

# Takes a marker expression, and options. Tests in real time run first, so that none that computes
# can starve them. They mostly wait, so they get one more worker than there are cores.
define run_tests
$(PYTEST) -n $$(($(CORES) + 1)) -m 'realtime and $(1)' $(2)
$(PYTEST) -n $(CORES) -m 'not realtime and $(1)' $(2)
endef

.PHONY: demo test test-slow lint docs campaigns bench clean

demo: .venv/installed
	@mkdir -p runs
	@folder=$$(mktemp -d "runs/demo-$$(date +%Y%m%d-%H%M%S)-XXX") && set -x && \
		$(BIN)/drivetree run mascoma --out $$folder && $(BIN)/drivetree report $$folder

test: lint
	$(call run_tests,not slow and not campaign)

# The property tests run here again, with more examples.
test-slow: .venv/installed-dev
	$(call run_tests,(slow or hypothesis) and not campaign,--hypothesis-profile thorough)

lint: .venv/installed-dev build/typing/drivetree
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

campaigns: .venv/installed-dev
	$(PYTEST) -n auto -m campaign -rP

bench: .venv/installed
	$(BIN)/drivetree bench

docs: .venv/installed
	$(BIN)/drivetree nodes --markdown > docs/nodes.md

clean:
	rm -rf .venv build *.egg-info .*_cache .hypothesis

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/pip install --quiet --no-compile --editable '.[dev]'
	touch $@

# Type checkers do not follow setuptools' package-dir mapping, so give them the installed layout.
build/typing/drivetree:
	mkdir -p $@
	for folder in $(FOLDERS); do ln -s ../../../$$folder $@/$$folder; done
