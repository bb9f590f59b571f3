PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALLED := $(VENV)/.installed

.PHONY: book data notebooks html test lint bench clean

book: notebooks
	$(MAKE) html

data: $(INSTALLED)
	$(BIN)/brit download

notebooks: $(INSTALLED)
	$(BIN)/python -m tools.run_notebooks

# Without --all, a second run would pass over the pages that failed the first.
html: $(INSTALLED)
	$(BIN)/jupyter-book build . -W -n --keep-going --all

test: $(INSTALLED)
	OMP_NUM_THREADS=1 $(BIN)/python -m pytest --nbval --nbval-current-env -n 2 --dist loadfile $(PYTEST_ARGS)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(INSTALLED)
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.scale

clean:
	rm -rf _build

$(INSTALLED): pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[report,book,test]"
	touch $@
