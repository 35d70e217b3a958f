# Compiles the library, the program, the unit tests and the benchmark into $(BUILD).

# CC is the compiler that the MPI compiler calls, unless it is an MPI compiler itself: those of Open
# MPI, MPICH and Intel answer -show.
ifneq ($(and $(filter-out default,$(origin CC)),$(strip $(CC))),)
ifeq ($(shell $(CC) -show </dev/null >/dev/null 2>&1 && echo wraps),wraps)
ifeq ($(origin CC),command line)
MPICC := $(CC)
endif
MPICC ?= $(CC)
else
export OMPI_CC := $(CC)
export MPICH_CC := $(CC)
endif
endif
MPICC ?= mpicc
export MPICC ARCH CPPFLAGS LDFLAGS HDF5_DIR NETCDF_DIR

# Everything is rebuilt when the settings or the loaded modules change.
SETTINGS := $(shell for tool in $(firstword $(MPICC)) h5pcc h5cc nc-config; do command -v $$tool || true; done) \
            $(MPICC) $(CC) $(ARCH) $(CFLAGS) \
            $(CPPFLAGS) $(LDFLAGS) $(HDF5_DIR) $(HDF5_ROOT) $(NETCDF_DIR) $(LOADEDMODULES) \
            $(wildcard /usr/lib/*/libnetcdf_mpi.so)
ifneq ($(strip $(SETTINGS)),$(strip $(file <$(BUILD)/settings)))
$(shell mkdir -p $(BUILD))
$(file >$(BUILD)/settings,$(strip $(SETTINGS)))
endif

$(BUILD)/config.mk: $(BUILD)/settings .make/configure.sh
	@sh .make/configure.sh >$@
ifneq ($(filter-out $(NO_COMPILER_GOALS),$(or $(MAKECMDGOALS),all)),)
# An outdated file, so that a failure ends with its own message and not with "No such file".
$(shell [ -e $(BUILD)/config.mk ] || touch -t 200001010000 $(BUILD)/config.mk)
include $(BUILD)/config.mk
endif

include .make/library.mk

WARNINGS := -Wall -Wextra -Wno-unused-parameter -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla
LANGUAGE := $(DIALECT) $(WARNINGS)
COMPILE = $(MPICC) $(LANGUAGE) $(ARCH_FLAGS) $(CODE_FLAGS) $(CPPFLAGS) $(HDF5_CFLAGS) $(NETCDF_CFLAGS) \
          $(CFLAGS) -MMD -MP
LINK = $(MPICC) -fopenmp $(CFLAGS) $(LDFLAGS) -Wl,--as-needed

objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard $(1)))
LIBRARY_OBJECTS := $(call objects,$(LIBRARY_PARTS:%=src/%/*.c))
PROGRAM_OBJECTS := $(call objects,src/parallel/*.c src/output/*.c src/app/*.c)
UNIT_SUPPORT := $(call objects,$(filter-out tests/unit/test_%,$(wildcard tests/unit/*.c)))
UNIT_TESTS := $(patsubst tests/unit/%.c,$(BUILD)/unit/%,$(wildcard tests/unit/test_*.c))

$(BUILD)/obj/%.o: %.c $(BUILD)/config.mk .make/build.mk .make/library.mk
	@mkdir -p $(@D)
	$(call show,cc $<)$(COMPILE) -c $< -o $@

$(BUILD)/libgyrosplit.a: $(LIBRARY_OBJECTS)
	@rm -f $@
	$(call show,ar $@)$(AR) rcs $@ $^

$(BUILD)/libgyrosplit.so: $(LIBRARY_OBJECTS)
	$(call show,ld $@)$(LINK) -shared -Wl,-soname,libgyrosplit.so.0 $^ $(MATH_LIBS) -o $@

$(BUILD)/gyrosplit: $(PROGRAM_OBJECTS) $(BUILD)/libgyrosplit.a
	$(call show,ld $@)$(LINK) $^ $(NETCDF_LIBS) $(HDF5_LIBS) $(MATH_LIBS) -o $@

$(BUILD)/unit/%: $(BUILD)/obj/tests/unit/%.o $(UNIT_SUPPORT) $(BUILD)/libgyrosplit.a
	@mkdir -p $(@D)
	$(call show,ld $@)$(LINK) $^ -lcmocka $(MATH_LIBS) -o $@

# One of them reads a wout file.
$(BUILD)/unit/test_stellarator: $(call objects,tests/unit/test_stellarator.c src/output/netcdf.c) $(BUILD)/libgyrosplit.a
	@mkdir -p $(@D)
	$(call show,ld $@)$(LINK) $^ -lcmocka $(NETCDF_LIBS) $(HDF5_LIBS) $(MATH_LIBS) -o $@

$(BUILD)/bench: $(call objects,tests/bench/*.c $(addprefix src/output/,formats.c h5.c netcdf.c written.c)) $(BUILD)/libgyrosplit.a
	$(call show,ld $@)$(LINK) $^ $(NETCDF_LIBS) $(HDF5_LIBS) $(MATH_LIBS) -o $@

.PHONY: unit-programs
unit-programs: $(UNIT_TESTS)

.SECONDARY:
-include $(wildcard $(BUILD)/obj/*/*/*.d $(BUILD)/obj/*/*/*/*.d $(BUILD)/obj/*/*/*/*/*.d)
