# make bench: the cost of a particle-step, beside that of the same source without vectorisation.
# ONLY='radial epi2' picks rows by a pattern, and TURNS=20 helps on a busy machine.
# RELATIVITY=1 compares each case with relativity and without, instead, and SLOWING=1 gives
# what collisions and a histogram add. POTENTIAL=1 gives what a torus's potential adds, with
# RELATIVITY=1 too. AGAINST=commit takes turns with the build of that commit, whose
# packages it installs.
# make bench-python: a Pusher beside the program.
# make bench-splitting: when a tokamak's gyrocenters gain by a splitting, with a wave and without.
# make bench-acceleration: the bias and the gain of accelerated collisions, with TURNS seeds.

TURNS ?= 5

.PHONY: bench bench-python bench-splitting bench-acceleration scalar-bench-program

scalar-bench-program:
	@$(MAKE) BUILD=$(BUILD)/scalar \
	    CFLAGS='$(CFLAGS) -DGS_SCALAR -fno-tree-vectorize -fno-tree-slp-vectorize' $(BUILD)/scalar/bench

$(BUILD)/bench.geqdsk: inputs/solovev_geqdsk.py .make/bench.mk
	@$(PYTHON) $< --R0 6.2 --a 2 --kappa 1.7 --B0 5.3 --q0 1.5 --Rx 0 --grid 129 129 --wall 60 >$@

OTHER_BENCH := $(if $(AGAINST),$(BUILD)/against/$(AGAINST)/build/bench)

$(BUILD)/against/%/build/bench:
	@mkdir -p $(BUILD)/against/$*
	@git archive $* | tar -x -C $(BUILD)/against/$*
	@$(MAKE) -C $(BUILD)/against/$* BUILD=build setup build/bench

bench: $(BUILD)/bench $(if $(RELATIVITY)$(SLOWING)$(POTENTIAL)$(AGAINST),,scalar-bench-program) $(OTHER_BENCH) \
       $(BUILD)/bench.geqdsk
	@$(PYTHON) tests/bench/table.py $(BUILD)/bench $(BUILD)/scalar/bench $(BUILD)/bench.geqdsk \
	    --only '$(ONLY)' --turns $(TURNS) $(if $(RELATIVITY),--relativity) $(if $(SLOWING),--slowing) \
	    $(if $(POTENTIAL),--potential) $(addprefix --against ,$(OTHER_BENCH))

bench-python: all
	@PYTHONPATH=analysis GYROSPLIT_BUILD=$(abspath $(BUILD)) $(PYTHON) -B tests/bench/from_python.py $(TURNS)

bench-splitting: all
	@PYTHONPATH=analysis GYROSPLIT_BUILD=$(abspath $(BUILD)) $(PYTHON) -B tests/bench/splitting.py

bench-acceleration: all
	@PYTHONPATH=tests/support GYROSPLIT_BUILD=$(abspath $(BUILD)) $(PYTHON) -B \
	    tests/bench/acceleration.py $(TURNS)
