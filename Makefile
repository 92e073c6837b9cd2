# Each target sets up its own environment in .venv. PYTHON must be 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin
# The tests compile the CUDA kernels, which needs no GPU. Use cuda12 with a driver older than CUDA 13.
CUDA ?= cuda13

.PHONY: demo test lint

demo: .venv/plain
	$(BIN)/gpuants demo vrptw --plot demo.png

test: .venv/dev
	$(BIN)/pytest -n auto --dist loadgroup

# mypy does not follow the mapping of kernels/ and cpu_reference/ into the package, so it checks the wheel.
lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/lint build/lib
	$(BIN)/pip install --quiet --no-deps --target build/lint .
	cp -r bench build/lint
	cd build/lint && ../../$(BIN)/mypy --config-file ../../pyproject.toml gpuants bench

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/plain: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[dev,cluster,$(CUDA)]"
	touch $@
