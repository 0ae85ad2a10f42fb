PYTHON ?= python3
VENV ?= .venv
WORKERS ?= 3
BIN := $(VENV)/bin
PYTEST := $(BIN)/pytest --numprocesses $(WORKERS) --dist loadfile --no-loadscope-reorder
INSTALLED := $(VENV)/.installed

.PHONY: compiled run test acceptance lint format soak bench wire docs pins promises

run: compiled ## Start everything, with a simulated core
	$(BIN)/nwdaf up --demo

test: compiled ## TESTS chooses some files
	$(PYTEST) -m 'not soak and not acceptance' $(TESTS)

acceptance: compiled ## Slow checks of whole stacks; CI runs them too
	$(PYTEST) -m 'not soak and acceptance'

soak: compiled ## Long fault and load runs
	$(BIN)/pytest -m soak -s --timeout 3600

bench: compiled ## The figures of docs/performance.md; PARTS chooses some
	$(BIN)/python -m benchmarks.speed $(PARTS)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python scripts/document_settings.py --check

format: $(INSTALLED)
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

wire: $(INSTALLED) ## Generate the wire types again from the OpenAPI files
	$(BIN)/python scripts/generate_wire.py

docs: $(INSTALLED) ## Write the settings reference again
	$(BIN)/python scripts/document_settings.py

pins: $(INSTALLED) ## Pin the dependencies again
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate \
		--all-extras pyproject.toml -o constraints.txt

promises: compiled ## Record what this code offers and stores, as the release named RELEASE
	$(BIN)/python -m tests.promises.recording $(RELEASE)

# Where Python is told to cache no bytecode, each service would take twice as long to start.
compiled: $(INSTALLED)
	@$(BIN)/python -m compileall -q libs services tools

$(INSTALLED): pyproject.toml constraints.txt
	test -x $(BIN)/uv || { $(PYTHON) -m venv $(VENV) && $(BIN)/pip install --quiet uv; }
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python \
		--constraint constraints.txt --editable '.[dev]'
	touch $@
