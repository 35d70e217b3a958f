# Tests and linters.

# -g1 gives the sanitizers their files and lines, and compiles in two thirds of the time of -g.
SANITIZE := -O1 -g1 -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all

# Undefined behaviour then fails a unit test as an "Illegal instruction", which builds and runs sooner.
# `make test ONLY=test_unit TRAP=` says what it was, and where.
TRAP := -fsanitize-undefined-trap-on-error

.PHONY: setup-lint test test-long test-mpich test-openpmd sanitized-unit-programs lint lint-c lint-scripts format

sanitized-unit-programs:
	@$(MAKE) BUILD=$(BUILD)/sanitized CFLAGS='$(SANITIZE) $(TRAP)' unit-programs

# pytest runs the unit programs too, as built and under the sanitizers. ONLY=name picks tests by name
# or folder, the long ones included. pyproject.toml describes the markers.
# The third worker keeps two cores busy while the others wait for mpirun or the disk.
MARKED = $(if $(ONLY),,not long)
test: all unit-programs sanitized-unit-programs $(DISCHARGE)/ready
	@GYROSPLIT_BUILD=$(abspath $(BUILD)) $(DISCHARGE)/bin/python -m pytest -q -ra -n 3 --dist loadgroup \
	    -p no:cacheprovider -m '$(MARKED)' -k '$(ONLY)' tests

test-long:
	@$(MAKE) test MARKED=long

# The tests that start several ranks, on Debian's MPICH. Its ranks spin, so one test runs at a time.
# Debian has no netCDF for it, which a stellarator needs.
test-mpich:
	@sh .make/setup-mpich.sh $(PACKAGES)
	@$(MAKE) -j$$(nproc) BUILD=$(BUILD)/mpich MPICC=mpicc.mpich NETCDF_DIR=none \
	    CFLAGS='$(filter-out -g%,$(CFLAGS))' $(BUILD)/mpich/gyrosplit
	@GYROSPLIT_BUILD=$(abspath $(BUILD))/mpich GYROSPLIT_MPIRUN=mpirun.mpich $(PYTHON) -m pytest -q \
	    -ra -p no:cacheprovider -m 'mpi and not stellarator' -k '$(ONLY)' tests

setup-lint:
	@sh .make/setup.sh $(PACKAGES) clang-format clang-tidy libomp-dev shellcheck

# Tools from PyPI, each set in an environment of its own beside Debian's Python packages.
REQUIRE_discharge := freeqdsk==0.5.2 imas-python==2.3.1
REQUIRE_linters := ruff==0.17.8 mypy==2.5.0
REQUIRE_openpmd := openPMD-validator==1.1.0.6 openpmd-api==0.17.1.post4 openPMD-viewer==1.11.0
# It needs NumPy 2, for which Debian's builds of the others do not serve.
REQUIRE_vmecpp := vmecpp==0.9.4 cftime==1.6.7 netCDF4==1.7.6 scipy==1.17.1

$(BUILD)/tools/%/ready: .make/check.mk
	@$(PYTHON) -m venv --clear --system-site-packages $(@D)
	@$(@D)/bin/python -m pip -q --disable-pip-version-check install $(REQUIRE_$*)
	@touch $@

test-openpmd: $(BUILD)/gyrosplit $(BUILD)/tools/openpmd/ready
	@GYROSPLIT_BUILD=$(abspath $(BUILD)) $(BUILD)/tools/openpmd/bin/python -m pytest -q \
	    -p no:cacheprovider tests/output/check_openpmd.py

C_FILES = $(shell find include src tests docs -name '*.[ch]')
SHELL_FILES = .ci/run $(shell find .make jobs tests -name '*.sh' -o -name '*.sbatch')
PYTHON_SOURCE = analysis/gyrosplit setup.py $(wildcard inputs/*.py docs/*.py docs/examples/*.py)
LINTERS := $(BUILD)/tools/linters/bin

tidy/%:
	@clang-tidy --quiet $* -- $(LANGUAGE) $(ARCH_FLAGS) -Werror \
	    $(patsubst -I%,-isystem %,$(HDF5_CFLAGS) $(NETCDF_CFLAGS) $(shell $(MPICC) --showme:compile)) 2>/dev/null

lint-c: $(addprefix tidy/,$(filter %.c,$(C_FILES)))
	@clang-format --dry-run --Werror $(C_FILES)
	@$(MAKE) BUILD=$(BUILD)/strict CFLAGS='-O3 -Werror' all unit-programs $(BUILD)/strict/bench

lint-scripts: $(BUILD)/tools/linters/ready
	@$(LINTERS)/ruff check --no-cache
	@$(LINTERS)/ruff format --no-cache --check
	@$(LINTERS)/mypy --strict --config-file analysis/pyproject.toml --cache-dir $(BUILD)/mypy $(PYTHON_SOURCE)
	@shellcheck -x $(SHELL_FILES)

lint: lint-scripts lint-c

format: $(BUILD)/tools/linters/ready
	@clang-format -i $(C_FILES)
	@$(LINTERS)/ruff format --no-cache
