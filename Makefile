# Every target does its own set-up. It needs Python 3.11 or later, and a C compiler for speed.
PYTHON ?= python3
SOURCES := pyproject.toml setup.py \
	$(shell find protocol engine gateway tools -type f -not -path '*/__pycache__/*')

.PHONY: demo run test bench simulate lint codecs clean

demo: .venv-compiled/installed
	@.venv-compiled/bin/roundlot demo

run: .venv-compiled/installed
	@.venv-compiled/bin/roundlot serve --flow

bench: .venv-compiled/installed
	.venv-compiled/bin/pip install --quiet liquibook
	.venv-compiled/bin/roundlot bench

# The same tests, on the source as it stands and on the compiled package.
test: .venv/installed .venv-compiled/installed
	.venv/bin/pytest -q -n auto
	.venv-compiled/bin/pytest -q -n auto

simulate: .venv/installed
	.venv/bin/python -m tests.simulation --seeds 10000

lint: .venv/installed
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/python setup.py tree
	.venv/bin/mypy
	PYTHONPATH=build/tree .venv/bin/lint-imports

codecs: .venv/installed
	.venv/bin/python -m roundlot.protocol.generate

clean:
	rm -rf build dist *.egg-info .venv .venv-compiled

# Editable, and so uncompiled.
.venv/installed: pyproject.toml setup.py
	$(PYTHON) -m venv .venv
	.venv/bin/pip install --quiet --disable-pip-version-check setuptools -e '.[test,lint]'
	@touch $@

.venv-compiled/installed: $(SOURCES)
	@echo "Installing into .venv-compiled; compiling takes about a minute."
	@$(PYTHON) -m venv .venv-compiled
	@rm -rf build/lib*
	@.venv-compiled/bin/pip install --quiet --disable-pip-version-check '.[test]'
	@.venv-compiled/bin/roundlot --version
	@touch $@
