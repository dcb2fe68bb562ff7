# Everything happens in .venv and build/. Only a C++17 compiler, make and Python are needed.
PYTHON ?= python3
VENV := $(CURDIR)/.venv
export PATH := $(VENV)/bin:$(PATH)
# Packages are compiled as they are imported; without keeping that, every process would do it again.
unexport PYTHONDONTWRITEBYTECODE

PIP := $(VENV)/bin/python -m pip install --quiet --no-compile
BUILD_TOOLS := scikit-build-core hatch-fancy-pypi-readme pybind11 cmeel-eigen cmake ninja
CPP := $(shell find cpp -name '*.[ch]pp')
CONFIGURE := cmake -S . -G Ninja --log-level=WARNING -DPython_EXECUTABLE=$(VENV)/bin/python
# One build serves the extension, the wheel and the C++ tests.
SHARED_BUILD := -Cbuild-dir=build/core -Ccmake.define.ISFE_TESTS=ON
# All six batches of C++ start at once, so that no long one is left to finish alone.
export CMAKE_BUILD_PARALLEL_LEVEL ?= 6
FUZZ_SECONDS ?= 60

.PHONY: demo extension dependencies tools test python-tests cpp-tests sanitize fuzz lint macos docs bench dist clean

demo: $(VENV)/.isfe
	isfe sample irm 5000 --out build/demo.bitgraph --force
	isfe fit build/demo.bitgraph --out build/demo --force

tools: $(VENV)/.lint $(VENV)/.macos $(VENV)/.docs $(VENV)/.dist

test: $(VENV)/.isfe
	$(MAKE) --no-print-directory --jobs 3 python-tests cpp-tests $(VENV)/.bytecode

# A process takes one core, unless a test asks for more.
# The padding has glibc keep freed memory for the next array, which saves page faults.
python-tests: $(VENV)/.test
	OMP_NUM_THREADS=1 OMP_WAIT_POLICY=passive MALLOC_TOP_PAD_=268435456 \
	    pytest --numprocesses 2 --dist worksteal

cpp-tests: $(VENV)/.isfe
	cmake --build build/core --target isfe_tests
	build/core/cpp/isfe_tests

sanitize: $(VENV)/.tools
	$(CONFIGURE) -B build/sanitize -DISFE_TESTS=ON -DISFE_SANITIZE=address,undefined \
	    -DCMAKE_BUILD_TYPE=None -DCMAKE_CXX_FLAGS=-Og
	cmake --build build/sanitize --parallel 2
	build/sanitize/cpp/isfe_tests

fuzz: $(VENV)/.tools
	$(CONFIGURE) -B build/fuzz -DISFE_FUZZ=ON -DISFE_SANITIZE=address,undefined -DCMAKE_CXX_COMPILER=clang++
	cmake --build build/fuzz --target isfe_fuzz
	cd build/fuzz && mkdir -p corpus && cpp/isfe_fuzz corpus -max_len=256 -max_total_time=$(FUZZ_SECONDS)

lint: $(VENV)/.lint
	ruff check .
	ruff format --check .
	mypy
	lint-imports --no-cache
	check-jsonschema --builtin-schema vendor.github-workflows .github/workflows/*.yml
	clang-format --dry-run --Werror $(CPP)
	$(CONFIGURE) -B build/tidy -DISFE_PYTHON=ON -DISFE_TESTS=ON -DISFE_OPENMP=OFF -DCMAKE_EXPORT_COMPILE_COMMANDS=ON \
	    -Dpybind11_DIR=$$(python -m pybind11 --cmakedir)
	find build/tidy -name 'unity_*.cxx' | xargs -n 1 -P 2 clang-tidy --quiet -p build/tidy

macos: $(VENV)/.macos
	.ci/compile-for-macos

docs: $(VENV)/.docs
	sphinx-build --quiet --fail-on-warning --keep-going --fresh-env docs build/docs

bench: $(VENV)/.bench
	PYTHONPATH=$(CURDIR)/tests/support python bench/run.py $(BENCH)

dist: $(VENV)/.dist
	rm -rf dist wheelhouse
	python -m build --no-isolation --sdist --wheel $(SHARED_BUILD)
	auditwheel repair --wheel-dir wheelhouse dist/*.whl
	twine check --strict dist/*.tar.gz wheelhouse/*.whl

clean:
	rm -rf $(VENV) build dist wheelhouse

# Python's own pip, where it has a recent one, is quicker than starting with ensurepip.
$(VENV)/.tools:
	outer=$$(command -v $(PYTHON)) && "$$outer" -m venv --without-pip $(VENV) && \
	    { "$$outer" -m pip --python $(VENV) install --quiet --no-compile pip $(BUILD_TOOLS) || \
	      { python -m ensurepip && $(PIP) --upgrade pip $(BUILD_TOOLS); }; }
	touch $@

# What the package needs is fetched while its C++ compiles.
$(VENV)/.isfe: $(VENV)/.tools $(CPP) CMakeLists.txt cpp/CMakeLists.txt pyproject.toml
	$(MAKE) --no-print-directory --jobs 2 extension dependencies
	touch $@

extension: $(VENV)/.tools
	$(PIP) --no-build-isolation --no-deps --editable . $(SHARED_BUILD)

# Bytecode and matplotlib's list of fonts need not wait for the C++ either.
dependencies: $(VENV)/.tools
	$(PIP) --only-deps .
	python -c 'import matplotlib.figure, scipy.cluster, scipy.optimize'
	python -m compileall -q python

$(VENV)/.test: $(VENV)/.isfe
	$(PIP) --group test
	touch $@

# While pytest starts on one core, the other compiles what both of its processes will import.
$(VENV)/.bytecode: $(VENV)/.test
	python -c 'import pandas, scipy.stats, sklearn.cluster, networkx'
	touch $@

$(VENV)/.lint: $(VENV)/.test
	$(PIP) --group lint
	touch $@

$(VENV)/.macos: $(VENV)/.tools
	$(PIP) --group macos
	touch $@

$(VENV)/.bench: $(VENV)/.test
	$(PIP) --group bench
	touch $@

$(VENV)/.docs: $(VENV)/.isfe
	$(PIP) --group docs
	touch $@

$(VENV)/.dist: $(VENV)/.isfe
	$(PIP) build auditwheel patchelf twine
	touch $@
