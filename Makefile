PYTHON ?= python3
DIR ?= qmflab-notebooks
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt
TORCH := 2.13.0
PINNED_ON := sys_platform == "linux" and python_full_version ~= "3.11.5"

# CPU=avx2 or CPU=sse4 makes numpy and OpenBLAS compute as an older x86 processor does.
ifeq ($(CPU),avx2)
export OPENBLAS_CORETYPE := Haswell
export NPY_DISABLE_CPU_FEATURES := X86_V4 AVX512_ICL AVX512_SPR
else ifeq ($(CPU),sse4)
export OPENBLAS_CORETYPE := Nehalem
export NPY_DISABLE_CPU_FEATURES := X86_V3 X86_V4 AVX512_ICL AVX512_SPR
endif

.PHONY: lab test check docs notebooks figures bench pins torch cmsis

lab: .venv/ready  ## Open JupyterLab on a copy of the notebooks in DIR
	$(BIN)/qmflab lab "$(DIR)" $(LAB_OPTIONS)

test: .venv/ready  ## Test the package, the notebooks and JupyterLab in a browser
	$(BIN)/python -m compileall -q qmflab  # once, and not in each of a hundred kernels
	$(BIN)/pytest -n 2 --dist loadscope

# Of PyTorch's builds, the one for the CPU is much the smallest. pip finds it if one of its indexes
# has it: see PyTorch's own instructions. Otherwise the usual build runs the test as well.
torch: .venv/ready  ## Install PyTorch, without which the test of examples/pqmf_torch.py is skipped
	$(INSTALL) torch==$(TORCH)+cpu || $(INSTALL) torch==$(TORCH)

# Not pinned, because each platform has its wheel in another release.
cmsis: .venv/ready  ## Install Arm's CMSIS-DSP, without which its tests and its benchmark are skipped
	$(INSTALL) 'cmsisdsp>=1.10.1'

check: .venv/ready  ## Lint, check the types, and check that imports follow the layers
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: .venv/ready  ## Build the notebooks, the manual and the API reference into build/site
	rm -rf build/site
	$(BIN)/python -m sphinx --quiet --fail-on-warning --conf-dir docs/site . build/site

notebooks figures: .venv/ready  ## Re-execute and clean the notebooks; renew figures/ and docs/papers.md
	$(BIN)/python -m tools.refresh $(NOTEBOOKS)

bench: .venv/ready  ## Time the package against its peers
	$(BIN)/python -m benchmarks $(PARTS)

pins: .venv/ready  ## Write the versions that are in .venv into constraints.txt
	grep -v '^[[:alnum:]]' constraints.txt > .venv/pins
	$(BIN)/python -m pip freeze --exclude-editable --exclude torch --exclude cmsisdsp | sed 's/$$/ ; $(PINNED_ON)/' >> .venv/pins
	cp .venv/pins constraints.txt

.venv/ready: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "qmflab needs Python 3.11 or later: make PYTHON=python3.12 ...")'
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(INSTALL) --editable '.[dev]'
	touch $@
