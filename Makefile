PYTHON ?= python3
PORT ?= 8000
BIN = .venv/bin
export PORT PYTHON
# Without its bytecode cache, each process would spend seconds compiling the libraries again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test drills promises lint bench messages requirements

demo:
	@.ci/setup requirements.txt
	$(BIN)/python manage.py demo

test:
	@.ci/setup requirements-dev.txt
	$(BIN)/pytest -q -n auto --dist loadfile --no-loadscope-reorder $(TESTS)

drills:
	@$(MAKE) --no-print-directory test TESTS="-m 'services or browser'"

promises:
	@$(MAKE) --no-print-directory test TESTS="-m release -n 0 tests/release"

lint:
	@.ci/setup requirements-dev.txt
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench:
	@.ci/setup requirements-dev.txt
	$(BIN)/python -m tests.bench $(BENCH)

messages:
	@.ci/setup requirements-dev.txt
	$(BIN)/python -m tests.project.messages

COMPILE = $(BIN)/uv pip compile -q pyproject.toml --universal --python-version 3.11 --no-header --no-annotate

requirements:
	@.ci/setup requirements-dev.txt
	$(COMPILE) -o requirements.txt
	$(COMPILE) --extra dev -c requirements.txt -o requirements-dev.txt
