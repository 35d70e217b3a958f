"""A build for another CPU is refused, before it meets an instruction that this one lacks."""

import platform
import re
import shlex
import shutil
import subprocess

import pytest
from harness import BUILD, ROOT

pytestmark = pytest.mark.skipif(platform.machine() != "x86_64", reason="only x86-64 is checked")

FOREIGN = ["-march=icelake-server", "-mxop"]  # no CPU has both AVX-512 and XOP
FAMILIES = "sapphirerapids", "alderlake", "tigerlake", "znver3", "bdver4", "knm"

# A compiler uses these only for an intrinsic, a prefetch or an atomic, or when it is asked to.
NEVER_CHOSEN = re.compile(
    "AES|VAES|SHA.*|SM[34]|KL|WIDEKL|RDRND|RDSEED|RDPID|RDPRU|AMX.*|XSAVE.*|FSGSBASE|INVPCID|PKU|"
    "SGX|SHSTK|PCONFIG|PTWRITE|UINTR|USER_MSR|HRESET|SERIALIZE|TSXLDTRK|RTM|HLE|LWP|MWAITX|WAITPKG|"
    "ENQCMD|MOVDIR.*|MOVRS|CL(DEMOTE|FLUSHOPT|WB|ZERO)|WBNOINVD|PRFCHW|PREFETCH.*|CMPCCXADD|RAOINT"
)
NO_EXTENSIONS = re.compile("FLT16_.*|BFLT16_.*|EVEX(256|512)")

CALLER = """
#include <stdio.h>
#include "gyrosplit.h"
const char *gs_py_lacks(void);
int main(void) {
    gs_model *model;
    gs_error error;
    gs_simulation *simulation;
    printf("%d ", gs_simulation_create(0, &simulation, 0));
    printf("%d %d ", gs_model_from_system(0, &model, 0), gs_model_from_flows(0, &model, 0));
    printf("%d %s\\n", gs_model_from_field(0, &model, &error), gs_py_lacks());
    puts(error.message);
}
"""


def output(*words, **options):
    return subprocess.run(words, check=True, capture_output=True, text=True, **options).stdout


def extensions(compiler, arch):
    """Those of the compiler's macros that are like __AVX2__, if it knows the CPU."""
    words = [compiler, f"-march={arch}", "-dM", "-E", "-xc", "/dev/null"]
    macros = subprocess.run(words, capture_output=True, text=True).stdout
    return set(re.findall(r"^#define __([A-Z0-9_]+)__ 1$", macros, re.M))


@pytest.mark.parametrize("compiler", ["cc", "clang"])
def test_every_extension_that_the_compiler_may_choose_is_checked(compiler):
    if not shutil.which(compiler):
        pytest.skip(f"there is no {compiler}")
    allowed = set().union(*(extensions(compiler, arch) for arch in ("native", *FAMILIES)))
    allowed -= extensions(compiler, "x86-64")
    checked = set(re.findall(r"EXTENSION\((\w+),", (ROOT / "src/core/cpu.c").read_text()))
    assert {"AVX2", "AVX512VBMI2", "BMI2"} <= allowed
    unchecked = [name for name in allowed - checked if not NEVER_CHOSEN.fullmatch(name)]
    assert [name for name in unchecked if not NO_EXTENSIONS.fullmatch(name)] == []


def link_alone(folder, *sources):
    """The rest of the project is left out, so any call into it would crash."""
    hdf5 = re.search("HDF5_CFLAGS :=(.*)", (BUILD / "config.mk").read_text())[1]
    flags = ["-D_GNU_SOURCE", "-D_FORTIFY_SOURCE=2", "-O2", "-Iinclude", "-Isrc", *FOREIGN]
    link = ["-no-pie", "-Wl,--unresolved-symbols=ignore-all", "-o", folder / "alone"]
    output("mpicc", *flags, *shlex.split(hdf5), "src/core/cpu.c", *sources, *link, cwd=ROOT)
    return folder / "alone"


def assert_plain(program, *functions):
    """The names of all instructions of AVX and later begin with v or k."""
    for function in functions:
        listing = output("objdump", f"--disassemble={function}", "--no-show-raw-insn", program)
        names = set(re.findall(r"^ +[0-9a-f]+:\t(\w+)", listing, re.M))
        newer = "[vk].*|s[ah][lr]x|rorx|mulx|andn|bzhi|bextr|bls.*|lzcnt|popcnt|movbe"
        assert names and not [name for name in names if re.fullmatch(newer, name)], function


def test_the_program_refuses(tmp_path):
    program = link_alone(tmp_path, "src/app/main.c")
    done = subprocess.run([program, "--version"], capture_output=True, text=True)
    assert done.returncode == 2
    assert re.match(r"gyrosplit: this build is for a CPU with \w+, .* ARCH set", done.stderr)
    assert_plain(program, "main", "gs_cpu_check", "gs_cpu_lacks")


def test_the_libraries_refuse(tmp_path):
    (tmp_path / "caller.c").write_text(CALLER)
    makers = [f"from_{kind}" for kind in ("field", "system", "flows")]
    sources = [
        tmp_path / "caller.c",
        *(f"src/api/{m}.c" for m in [*makers, "python", "simulation"]),
    ]
    program = link_alone(tmp_path, *sources)
    first, message = output(program).splitlines()
    *statuses, lacking = first.split()
    assert statuses == ["1"] * 4 and f"a CPU with {lacking}," in message
    assert lacking not in extensions("cc", "native")
    assert_plain(program, "gs_py_lacks", "gs_py_create", "gs_simulation_create")
    assert_plain(program, *(f"gs_model_{maker}" for maker in makers))
