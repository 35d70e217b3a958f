# Tests and linters.

SANITIZE := -O1 -g -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all

.PHONY: test sanitized-unit-programs lint lint-c lint-scripts format

sanitized-unit-programs:
	@$(MAKE) BUILD=$(BUILD)/sanitized CFLAGS='$(SANITIZE)' unit-programs

# pytest runs the unit programs too, as built and under the sanitizers. ONLY=name picks tests.
test: $(BUILD)/gyrosplit unit-programs sanitized-unit-programs
	@GYROSPLIT_BUILD=$(abspath $(BUILD)) $(PYTHON) -m pytest -q -ra -n 2 -p no:cacheprovider \
	    $(if $(ONLY),-k '$(ONLY)') tests

C_FILES = $(shell find include src tests $(wildcard examples) -name '*.[ch]')
TIDY = $(addprefix tidy/,$(filter %.c,$(C_FILES)))

tidy/%:
	@clang-tidy --quiet $* -- $(LANGUAGE) $(ARCH_FLAGS) -Werror \
	    $(patsubst -I%,-isystem %,$(HDF5_CFLAGS) $(shell $(MPICC) --showme:compile)) 2>/dev/null

lint-c: $(TIDY)
	clang-format --dry-run --Werror $(C_FILES)

format:
	clang-format -i $(C_FILES)
