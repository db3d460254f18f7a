# Every target sets up what it needs in its own virtual environment.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
NATIVE := setup.py pyproject.toml $(shell find csrc bdcore -name '*.[ch]' -o -name '*.pyx' -o -name '*.pxd')

.PHONY: demo test test-slow lint sanitize fuzz bench clean

demo: $(VENV)/built
	@mkdir -p out
	$(BIN)/bdcore reduce examples/workshops.lp -o out/reduced.lp --certificate out/certificate.json
	@$(BIN)/python examples/patterns.py examples/workshops.lp out/reduced.lp
	$(BIN)/bdcore verify examples/workshops.lp out/certificate.json

test: $(VENV)/with-test
	$(BIN)/pytest -q -n auto

test-slow: $(VENV)/with-test
	$(BIN)/pytest -q -n auto -m slow

lint: $(VENV)/with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(BIN):$$PATH" cython-lint bdcore/_native/*.pyx bdcore/_native/*.pxd
	$(BIN)/mypy
	$(BIN)/lint-imports

# TESTS holds arguments for pytest.
sanitize: $(VENV)/with-test
	tests/sanitize.sh $(BIN)/python $(TESTS)

fuzz: $(VENV)/with-fuzz
	$(BIN)/python tests/fuzz/run.py

bench: $(VENV)/with-bench
	$(BIN)/pytest bench

clean:
	rm -rf build dist out *.egg-info bdcore/_native/*.so $(VENV)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/built: $(NATIVE) | $(BIN)/python
	$(BIN)/pip install -q -e .
	@touch $@

$(VENV)/with-%: $(VENV)/built
	$(BIN)/pip install -q $$($(BIN)/python .ci/requirements.py $*)
	@touch $@
