PYTHON ?= python3
PORT ?= 8000
BIN = .venv/bin
export PORT PYTHON

.PHONY: demo test lint bench messages requirements

demo:
	@tools/setup.sh requirements.txt
	$(BIN)/python manage.py demo

test:
	@tools/setup.sh requirements-dev.txt
	$(BIN)/pytest -q -n auto --dist loadfile $(TESTS)

lint:
	@tools/setup.sh requirements-dev.txt
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench:
	@tools/setup.sh requirements-dev.txt
	$(BIN)/python -m tests.bench $(BENCH)

messages:
	@tools/setup.sh requirements-dev.txt
	$(BIN)/python -m tools.messages

COMPILE = $(BIN)/uv pip compile -q pyproject.toml --universal --python-version 3.11 --no-header --no-annotate

requirements:
	@tools/setup.sh requirements-dev.txt
	$(COMPILE) -o requirements.txt
	$(COMPILE) --extra dev -c requirements.txt -o requirements-dev.txt
