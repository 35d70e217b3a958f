# The job scripts under a real Slurm, and the figures of docs/performance.md.

.PHONY: test-slurm bench-scaling

test-slurm: $(BUILD)/gyrosplit
	@GYROSPLIT_BUILD=$(abspath $(BUILD)) sh tests/slurm/run.sh $(PYTHON) $(if $(ONLY),-k '$(ONLY)')

# QUICK=1 tries it with a hundredth of the work, and ONLY=growth picks a part.
bench-scaling: $(BUILD)/gyrosplit
	@GYROSPLIT_BUILD=$(abspath $(BUILD)) PYTHONPATH=tests/support $(PYTHON) tests/bench/scaling.py \
	    $(if $(QUICK),--quick) $(if $(ONLY),--only $(ONLY))
