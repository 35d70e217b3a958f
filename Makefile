# make            build/gyrosplit; installs nothing. ARCH=znver3 builds for other nodes.
# make setup      install what is needed, on Debian
# make demo       a short run on two ranks, and its report
# make test       the tests; test-mpich runs the parallel ones on MPICH
# make lint       the linters
# make fuzz       fuzz the readers, for SECONDS=30 each
# V=1 shows the commands.

BUILD ?= build
ARCH ?= native
CFLAGS ?= -O3 -g1
PYTHON ?= /usr/bin/python3

PACKAGES := gcc g++ libc6-dev pkgconf openmpi-bin libopenmpi-dev libhdf5-openmpi-dev \
            libnetcdf-mpi-dev libcmocka-dev python3-pytest python3-pytest-xdist \
            python3-numpy python3-scipy python3-h5py python3-netcdf4 python3-matplotlib python3-tqdm \
            python3-venv

# Debian's Python with the extra that reads discharges, which comes from PyPI.
DISCHARGE := $(BUILD)/tools/discharge
# And with VMEC++, which writes the equilibria in inputs/.
VMECPP := $(BUILD)/tools/vmecpp

NO_COMPILER_GOALS := setup setup-lint test-mpich clean dist $(DISCHARGE)/ready $(VMECPP)/ready
show = $(if $(V),,@echo "  $(1)";)

MAKEFLAGS += --no-print-directory --no-builtin-rules
.DELETE_ON_ERROR:
.DEFAULT_GOAL := all
.PHONY: all setup clean

setup:
	@sh .make/setup.sh $(PACKAGES)
	@$(MAKE) -s $(DISCHARGE)/ready $(VMECPP)/ready

# The other goals wait for setup, under -j too, and only then look for a compiler.
LATER_GOALS := $(if $(filter setup,$(MAKECMDGOALS)),$(filter-out setup,$(MAKECMDGOALS)))
ifneq ($(LATER_GOALS),)

.PHONY: $(LATER_GOALS) after-setup
$(LATER_GOALS): after-setup
	@:
after-setup: setup
	@$(MAKE) $(if $(filter -j%,$(MAKEFLAGS)),,-j$$(nproc)) $(LATER_GOALS)

else

all: $(BUILD)/gyrosplit

include .make/build.mk
include .make/check.mk
include .make/analysis.mk
include .make/fuzz.mk
include .make/bench.mk
include .make/slurm.mk
include .make/install.mk

clean:
	rm -rf $(BUILD)

endif
