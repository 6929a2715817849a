PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
SPECS_EACH ?= 45
DESIGN ?= designs/if_downconverter.toml

.PHONY: demo test soak lint bench clean

demo: $(VENV)/.base
	$(BIN)/rtl-gen plan "$(DESIGN)"
	$(BIN)/rtl-gen generate "$(DESIGN)" -o build/demo
	$(BIN)/rtl-gen sim "$(DESIGN)"

test: $(VENV)/.dev
	$(BIN)/pytest -q -n 2 --dist worksteal

soak: $(VENV)/.dev
	SPECS_EACH=$(SPECS_EACH) $(BIN)/pytest -q -n 2 --hypothesis-show-statistics tests/test_properties.py

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: $(VENV)/.bench
	$(BIN)/python -m benchmarks $(PARTS)

clean:
	rm -rf build

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e .
	touch $@

$(VENV)/.dev $(VENV)/.bench: $(VENV)/.%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e ".[$*]"
	touch $@
