PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed

.PHONY: install demo dev test stories coverage lint hooks bench pins

install: $(INSTALLED)

$(INSTALLED): requirements.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Meetpoint needs Python 3.11 or later")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement requirements.txt
	touch $@

demo: install
	$(BIN)/python manage.py demo

# The demo's books with tracebacks and reloading. It reaches no server, whatever the shell has set.
PORT ?= 8000
DEMO := MEETPOINT_HOME=demo-data DATABASE_URL= REDIS_URL= EMAIL_URL= MEETPOINT_URL=
dev: install
	$(DEMO) $(BIN)/python manage.py demo --no-serve
	$(DEMO) $(BIN)/python manage.py runserver --settings config.debug_settings $(PORT)

# TESTS picks tests by their markers. An empty TESTS runs them all. IN narrows them to some paths.
TESTS ?= not slow
PYTEST = $(BIN)/python -m pytest --quiet --numprocesses auto --dist worksteal -m "$(TESTS)" $(IN)
test: install
	$(PYTEST)

# Plays random months of corrections on every core, and holds them to the laws. A seed always gives the same story.
STORIES ?= 2000
FIRST_SEED ?= 1
stories: install
	$(BIN)/python -m tests.laws $(STORIES) $(FIRST_SEED)

# Lists the lines that those tests never ran, and shows them in htmlcov/index.html.
coverage: install
	$(PYTEST) --cov --cov-report term-missing:skip-covered --cov-report html

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python manage.py makemigrations --check --dry-run --settings tests.settings

hooks: install
	$(BIN)/pre-commit install

bench: install
	$(BIN)/python -m benchmarks $(MEASURES)

# Needs uv. Keeps the pins that still satisfy pyproject.toml.
pins:
	uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 --no-header --no-annotate \
		--quiet --output-file requirements.txt
