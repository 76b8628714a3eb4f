PYTHON ?= python3

.PHONY: demo test lint bench

demo:
	$(PYTHON) -m venv .venv-demo
	.venv-demo/bin/pip install --quiet .
	.venv-demo/bin/forkgrid demo --overwrite

test: build
	PYO3_PYTHON=$(CURDIR)/.venv/bin/python cargo test --quiet
	.venv/bin/pytest -q -n 2

lint: build
	.venv/bin/ruff check
	.venv/bin/ruff format --check
	.venv/bin/mypy
	.venv/bin/python -m mypy.stubtest --mypy-config-file pyproject.toml forkgrid._core
	cargo fmt --check
	PYO3_PYTHON=$(CURDIR)/.venv/bin/python cargo clippy --quiet --all-targets -- -D warnings

bench: build
	.venv/bin/pip install --quiet --group bench
	$(PYTHON) -m venv .venv-peer
	.venv/bin/pip --python .venv-peer install --quiet --group peer
	.venv/bin/pytest -q benches $(ARGS)

.PHONY: build
build: .venv/installed
	VIRTUAL_ENV=$(CURDIR)/.venv .venv/bin/maturin develop --quiet --release

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/pip install --quiet 'pip>=25.1'
	.venv/bin/pip install --quiet --group test --group lint
	touch $@
