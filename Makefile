# `make demo` and `make test` set up all they need, each in a virtual environment of its own.
PYTHON ?= python3
# tflite-runtime 2.14, the runtime of a 32-bit Pi, has no wheel for a later Python.
LEGACY_PYTHON ?= $(shell command -v python3.11)
# Installed first, so that no other package can pull in another build of it.
TORCH := torch==2.13.0

# The recordings are found beside the checkout, unless GAITMON_DATA says where they are.
GAITMON_DATA ?= $(realpath ../shared/data)
export GAITMON_DATA

.PHONY: demo test lint benchmark

demo: .venv-demo/ready
	.venv-demo/bin/gaitmon-sim demo $(FILE)

test: lint $(if $(LEGACY_PYTHON),.venv-legacy/ready)
	OMP_NUM_THREADS=1 .venv/bin/pytest -n auto --maxprocesses 4 --dist worksteal $(TESTS)

lint: .venv/ready
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy

benchmark: .venv/ready
	.venv/bin/python -m benchmarks

.venv-demo/ready: pyproject.toml
	$(PYTHON) -m venv .venv-demo
	.venv-demo/bin/pip install --quiet -e .
	touch $@

.venv/ready: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/pip install --quiet --no-compile $(TORCH)
	.venv/bin/pip install --quiet --no-compile -e '.[dev]'
	touch $@

.venv-legacy/ready:
	$(LEGACY_PYTHON) -m venv .venv-legacy
	.venv-legacy/bin/pip install --quiet numpy==1.26.4 tflite-runtime==2.14.0 pyserial platformdirs
	touch $@
