# make install PREFIX=...   the program, the header, the libraries and the examples; DESTDIR works
# make dist                 a tarball of the files that git tracks
# make test-install         builds and installs afresh, from the tarball and from a clone
# make test-pip             installs the Python package in every way

PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
VERSION := $(shell sed -n 's/.*define GS_VERSION "\(.*\)"/\1/p' include/gyrosplit.h)
PRODUCTS := $(BUILD)/gyrosplit $(BUILD)/libgyrosplit.a $(BUILD)/libgyrosplit.so
TARBALL := $(BUILD)/gyrosplit-$(VERSION).tar.gz
INSTALL_INTO = BUILD='$(BUILD)' VERSION=$(VERSION) MATH_LIBS='$(MATH_LIBS)' sh .make/install.sh

.PHONY: install stage dist test-install test-pip

all: $(PRODUCTS)

install: $(PRODUCTS)
	$(call show,install $(DESTDIR)$(PREFIX))$(INSTALL_INTO) '$(DESTDIR)' '$(PREFIX)' '$(LIBDIR)'

# The tests of the library use it as installed.
test: stage
stage: $(PRODUCTS)
	@rm -rf $(BUILD)/stage
	@$(INSTALL_INTO) '' $(BUILD)/stage $(BUILD)/stage/lib

dist:
	@test -e .git || { echo "make dist needs a git checkout" >&2; exit 1; }
	@git ls-files -z >$(BUILD)/dist-files
	$(call show,tar $(TARBALL))tar -czf $(TARBALL) --owner=0 --group=0 \
	    --transform 's|^|gyrosplit-$(VERSION)/|S' --null -T $(BUILD)/dist-files

test-install: dist
	@MAKE='$(MAKE)' sh tests/packaging/install.sh $(TARBALL)

test-pip: $(BUILD)/gyrosplit
	@sh .make/setup.sh git python3-venv
	@PYTHON=$(PYTHON) PROGRAM=$(abspath $<) sh tests/packaging/pip.sh
