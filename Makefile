PYTHON ?= python3
BIN := .venv/bin
SERVICES ?= .venv/services

.PHONY: demo test test-services lint generated

demo: .venv/has-package
	$(BIN)/distsim topk jobs/data/les-miserables.csv -o out/demo -k 5 --overwrite
	$(BIN)/distsim similar jobs/data/les-miserables.csv Cosette Javert -k 5

test: .venv/has-test
	$(BIN)/pytest -n 2 --dist loadfile

# On a real SLURM and a real S3 server, which the tests start on loopback and stop again.
# It needs Debian, root and micromamba.
test-services: .venv/has-test $(SERVICES)/installed
	DISTSIM_SERVICES=$(abspath $(SERVICES)) $(BIN)/pytest -n 2 --dist loadfile tests/services

lint: .venv/has-test .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# After a change to an option or to a public function: docs/options.md and distsim/__init__.pyi.
generated: .venv/has-package
	$(BIN)/python docs/generate.py

$(SERVICES)/installed: tests/services/install.sh
	tests/services/install.sh $(SERVICES)
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-package: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@
