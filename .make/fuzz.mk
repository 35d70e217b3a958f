# make fuzz runs each tests/fuzz/fuzz_NAME.c under libFuzzer, ASan and UBSan for SECONDS.
# ONLY=NAME picks one. It starts from inputs/ and tests/fuzz/seeds/NAME/, uses tests/fuzz/NAME.dict
# if there is one, and keeps its corpus and any failing input in $(BUILD)/fuzz/NAME/.

SECONDS ?= 30
FUZZ_PACKAGES := clang libclang-rt-dev libomp-dev
FUZZ_NAMES := $(or $(ONLY),$(patsubst tests/fuzz/fuzz_%.c,%,$(wildcard tests/fuzz/fuzz_*.c)))
FUZZ_RUNS := $(FUZZ_NAMES:%=run-fuzzer/%)

.PHONY: fuzz $(FUZZ_RUNS)

# Without dpkg, clang and its sanitizers must be there already.
fuzz:
	@if command -v dpkg-query >/dev/null; then sh .make/setup.sh $(PACKAGES) $(FUZZ_PACKAGES); fi
	@$(MAKE) BUILD=$(BUILD)/fuzz CC=clang \
	    CFLAGS='$(SANITIZE) -fsanitize=fuzzer-no-link -Wno-pass-failed' $(FUZZ_RUNS)

$(BUILD)/fuzz_%: $(BUILD)/obj/tests/fuzz/fuzz_%.o $(BUILD)/libgyrosplit.a
	$(call show,ld $@)$(LINK) -fsanitize=fuzzer $^ $(MATH_LIBS) -o $@

$(FUZZ_RUNS): run-fuzzer/%: $(BUILD)/fuzz_%
	@mkdir -p $(BUILD)/$*/corpus
	@$< -max_total_time=$(SECONDS) -timeout=20 -max_len=16384 -artifact_prefix=$(BUILD)/$*/ \
	    -print_funcs=0 -entropic_scale_per_exec_time=1 \
	    $(addprefix -dict=,$(wildcard tests/fuzz/$*.dict)) \
	    $(BUILD)/$*/corpus inputs $(wildcard tests/fuzz/seeds/$*) >$(BUILD)/$*/log 2>&1 || \
	    { tail -n 60 $(BUILD)/$*/log; echo "fuzz $*: FAILED; see $(BUILD)/$*/log"; exit 1; }
	@echo "fuzz $*: no fault; $$(tail -n 1 $(BUILD)/$*/log)"
