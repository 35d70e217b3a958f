# The demo, the gallery, the paper's figures and the work-precision plots.

ANALYSE := PYTHONPATH=analysis $(PYTHON) -B -m gyrosplit

.PHONY: demo gallery paper work-precision

# Two ranks on this machine: as root, on one core, and with no ssh too.
DEMO_MPI := OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 \
            OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_hwloc_base_binding_policy=none \
            OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_plm_rsh_agent=false OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader

demo: $(BUILD)/gyrosplit
	@echo "mpirun -n 2 $< inputs/alphas.ini -o $(BUILD)/demo --force"
	@$(DEMO_MPI) mpirun -n 2 $< inputs/alphas.ini -o $(BUILD)/demo --force </dev/null
	@$(ANALYSE) report $(BUILD)/demo

# ONLY='name name' picks rows.
gallery: $(BUILD)/gyrosplit
	@PYTHONPATH=analysis $(PYTHON) -B docs/gallery.py $< $(BUILD)/gallery $(ONLY)


paper: $(BUILD)/gyrosplit
	@$(ANALYSE) paper inputs/paper --program $< -o $(BUILD)/paper $(if $(filter-out 0,$(QUICK)),--quick)

# Full tiles of starts near the paper's own, so that no median hangs on one orbit's phase.
CASE_particle1 := inputs/paper/particle1.ini 'particles.x=linspace(0.45,0.55)'
CASE_particle2 := inputs/paper/particle2.ini 'particles.vx=linspace(0.9,1.1)'
CASE_gyrocenter1 := inputs/paper/gyrocenter1.ini 'particles.u=linspace(50,90)' run.t_end=2000
CASE_gyrocenter2 := inputs/paper/gyrocenter2.ini 'particles.z=linspace(20,60)' run.t_end=2000
BEAM := inputs/beam.ini 'particles.R=uniform(1.7,1.95)'
CASE_tokamak := $(BEAM) run.steps_per_gyration=16 run.steps=16000
CASE_tokamak-gyrocenter := $(BEAM) particles.motion=gyrocenter run.method=rk4p run.dt=1e-7 run.t_end=1e-3
CASES := particle1 particle2 gyrocenter1 gyrocenter2 tokamak tokamak-gyrocenter
REPEATS := 3

# One recipe, so that no two timings run at once under -j.
define plot_case
	@$(ANALYSE) work-precision $(CASE_$(1)) particles.count=64 --budget $(if $(filter tokamak,$(1)),1.5,0.3) \
	    --repeats $(REPEATS) --program $< -o $(BUILD)/work-precision/$(1).png

endef

work-precision: $(BUILD)/gyrosplit
	$(foreach case,$(CASES),$(call plot_case,$(case)))
