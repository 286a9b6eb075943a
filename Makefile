PYTHON ?= python3
VENV ?= .venv
SCRIPT ?= run
INSTALL = $(VENV)/bin/python -m pip install --disable-pip-version-check --progress-bar off

# Compiling every library ahead takes most of a minute. So Python compiles what is imported, and must be free to keep it.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint docs benchmarks

demo: $(VENV)/.installed
	$(VENV)/bin/chanceline compare

test: $(VENV)/.installed-test
	$(VENV)/bin/python -m pytest -n 2 --dist worksteal

lint: $(VENV)/.installed-dev
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	$(VENV)/bin/lint-imports

# A broken link is a warning, and any warning fails the build.
docs: $(VENV)/.installed-dev
	$(VENV)/bin/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs/site --doctree-dir build/doctrees . build/site
	@echo "Open build/site/index.html in a browser."

# CLONES is the folder that holds the clones of the public lines. With no ARGS, this lists the figures.
benchmarks: $(VENV)/.installed
	@CHANCELINE_CLONES="$(CLONES)" $(VENV)/bin/python benchmarks/$(SCRIPT).py $(ARGS)

$(VENV)/bin/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' \
		|| { echo "chanceline needs Python 3.11 or later. Name one, as in: make demo PYTHON=python3.12" >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(VENV)/bin/pip
	$(INSTALL) --editable .
	@touch $@

$(VENV)/.installed-test: pyproject.toml | $(VENV)/bin/pip
	$(INSTALL) --no-compile --editable ".[test]"
	@touch $(VENV)/.installed $@

$(VENV)/.installed-dev: pyproject.toml | $(VENV)/bin/pip
	$(INSTALL) --no-compile --editable ".[dev]"
	@touch $(VENV)/.installed $(VENV)/.installed-test $@
