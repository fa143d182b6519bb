PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed

.PHONY: install demo test lint bench pins

install: $(INSTALLED)

$(INSTALLED): requirements.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Meetpoint needs Python 3.11 or later")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement requirements.txt
	touch $@

demo: install
	$(BIN)/python manage.py demo

# TESTS picks tests by their markers. An empty TESTS runs them all. IN narrows them to some paths.
TESTS ?= not slow
test: install
	$(BIN)/python -m pytest --quiet --numprocesses auto --dist worksteal -m "$(TESTS)" $(IN)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python manage.py makemigrations --check --dry-run --settings tests.settings

bench: install
	$(BIN)/python -m benchmarks $(MEASURES)

# Needs uv. Keeps the pins that still satisfy pyproject.toml.
pins:
	uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 --no-header --no-annotate \
		--quiet --output-file requirements.txt
