PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
READY ?= $(VENV)/installed

# The notebooks' kernel is the first python on the path. Their matrices are small, so
# threads inside NumPy would only compete with the tests that run side by side.
export PATH := $(BIN):$(PATH)
export OMP_NUM_THREADS ?= 1

.PHONY: book test lint lab serve page exercises bench clean

book: $(READY)
	"$(BIN)/jupyter-book" build . --warningiserror --keep-going

test: $(READY)
	"$(BIN)/pytest" -n auto -rfEs --dist loadscope --nbval --nbval-current-env \
		tests chapters exercises/source

lint: $(READY)
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"

lab: $(READY)
	"$(BIN)/jupyter" lab

serve: book
	"$(BIN)/python" -m http.server --bind 127.0.0.1 --directory _build/html 8000

# One chapter and its exercises, as in `make page CH=06_gradient`.
page: $(READY)
	mkdir -p _build/page
	printf 'format: jb-book\nroot: book/bibliography\nchapters:\n- file: chapters/$(CH)\n- file: exercises/$(CH)\n' \
		> _build/page/toc.yml
	"$(BIN)/jupyter-book" build . --quiet --toc _build/page/toc.yml --path-output _build/page

exercises: $(READY)
	"$(BIN)/python" -m optlib.course.release

# `make bench NIST=folder` also fits NIST's regression files, which you download yourself.
bench: $(READY)
	"$(BIN)/python" -m pip install --quiet -c requirements.txt optiprofiler==2.0.0
	"$(BIN)/python" -m benchmarks.calls
	"$(BIN)/python" -m benchmarks.speed
	"$(BIN)/python" -m benchmarks.corpus
	"$(BIN)/python" -m benchmarks.global_search
	$(if $(NIST),"$(BIN)/python" -m benchmarks.nist "$(NIST)")

clean:
	rm -rf _build

$(VENV)/installed: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv "$(VENV)"
	"$(BIN)/python" -m pip install --quiet -r requirements.txt -e .
	touch "$@"
