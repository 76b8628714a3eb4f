PYTHON ?= python3
export PYO3_PYTHON = $(CURDIR)/.venv/bin/python
INSTALL = .venv/bin/uv pip install --quiet

.PHONY: demo test lint bench reference build

demo: build
	.venv/bin/forkgrid demo --overwrite $(ARGS)

# Each of the two test processes has a core to itself, which threads of linear algebra would fight over.
test: build .venv/test
	cargo test --quiet --release -p forkgrid-core
	OPENBLAS_NUM_THREADS=1 .venv/bin/pytest -q -n 2 --dist worksteal

lint: build .venv/lint
	.venv/bin/ruff check
	.venv/bin/ruff format --check
	.venv/bin/mypy
	.venv/bin/python -m mypy.stubtest --mypy-config-file pyproject.toml forkgrid._core
	cargo fmt --check
	cargo clippy --quiet --all-targets --all-features -- -D warnings

# The benchmarks' build can stop the kernel after each stage.
bench: FEATURES = --features stages
bench: build .venv/test .venv/bench .venv-peer
	.venv/bin/pytest -q benches $(ARGS)

reference: build
	.venv/bin/python docs/reference.py

build: .venv/build
	PATH="$(CURDIR)/.venv/bin:$$PATH" VIRTUAL_ENV="$(CURDIR)/.venv" maturin develop --quiet --release --uv $(FEATURES)

.venv/bin/uv:
	$(PYTHON) -m venv .venv
	.venv/bin/pip install --quiet uv

# Each marks that its group of dependencies is installed.
.venv/build .venv/test .venv/lint .venv/bench: pyproject.toml | .venv/bin/uv
	$(INSTALL) --python .venv --group $(@F)
	touch $@

.venv-peer: | .venv/bin/uv
	.venv/bin/uv venv --quiet --python .venv/bin/python $@
	$(INSTALL) --python $@ --group peer
