# Every target sets up what it needs in .venv, from the versions pinned in requirements.lock.
PYTHON ?= $(shell command -v python3.11 || echo python3)
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c requirements.lock

.PHONY: demo test test-kafka test-wheel check kafka bench lock

demo: .venv/installed
	@$(BIN)/wearplan demo $(if $(PORT),--port $(PORT))

test: .venv/installed-dev
	$(BIN)/pytest -n 2 --dist loadfile

test-kafka: .venv/installed-dev
	$(BIN)/pytest --kafka

test-wheel: | $(BIN)/python
	$(BIN)/python -m tools.check_wheel

check: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

kafka:
	@exec $(PYTHON) -m tools.kafka --port $(or $(PORT),9092)

bench: .venv/peers/installed
	.venv/peers/bin/python -m benchmarks $(ONLY)

lock: .venv/installed-dev
	$(BIN)/python -m pip freeze --exclude-editable > requirements.lock

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml requirements.lock | $(BIN)/python
	@echo "Installing wearplan into .venv, which takes a minute or two the first time."
	@$(INSTALL) -e .
	@touch $@

.venv/installed-dev: pyproject.toml requirements.lock | $(BIN)/python
	$(INSTALL) -e '.[dev]'
	@touch $@ .venv/installed

# lifelines needs an older pandas than the tests use, so the peers have an environment of their own.
.venv/peers/installed: pyproject.toml requirements.lock
	$(PYTHON) -m venv $(@D)
	grep -v '^pandas==' requirements.lock > $(@D)/pins.txt
	$(@D)/bin/python -m pip install --quiet --disable-pip-version-check -c $(@D)/pins.txt -e '.[peers]'
	@touch $@
