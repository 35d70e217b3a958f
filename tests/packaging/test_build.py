"""The build finds its way on systems laid out unlike this one."""

import os
import re
import shlex
import subprocess
from pathlib import Path

import pytest
from harness import BUILD, ROOT


def make(build, *words, env=None, expect=0):
    ours = ("PATH", "LD_LIBRARY_PATH", "CPPFLAGS", "LDFLAGS")
    done = subprocess.run(
        [
            "make",
            f"BUILD={build}",
            "NETCDF_DIR=none",
            "V=1",
            *words,
            build / "obj/src/core/error.o",
        ],
        env={name: os.environ[name] for name in ours if name in os.environ} | (env or {}),
        cwd=ROOT,
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert done.returncode == expect, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.mark.parametrize(
    ("words", "env"),
    [(["CC=mpicc"], {}), ([], {"CC": "mpicc"}), (["CC="], {}), (["CC=mpicc"], {"MPICC": "absent"})],
)
def test_cc_may_be_the_mpi_compiler(tmp_path, words, env):
    assert re.search("^mpicc .*error.c", make(tmp_path, *words, env=env), re.M)


def test_a_cc_that_is_not_there_is_named(tmp_path):
    assert "with CC=absent cannot build" in make(tmp_path, "CC=absent", expect=2)


def ours(flag, name):
    """The file of that name, in the folders that this build's flags name."""
    words = shlex.split((BUILD / "config.mk").read_text())
    places = [Path(word[2:]) / name for word in words if word.startswith(flag)]
    return next(filter(Path.exists, places), None) or pytest.skip(f"no {flag} leads to {name}")


def test_the_hdf5_of_rhel_and_fedora(tmp_path):
    prefix, headers = tmp_path / "usr/lib64/openmpi", tmp_path / "usr/include/openmpi-x86_64"
    for folder in prefix / "bin", prefix / "lib", headers.parent:
        folder.mkdir(parents=True)
    headers.symlink_to(ours("-I", "hdf5.h").parent)
    (prefix / "lib/libhdf5.so").symlink_to(ours("-L", "libhdf5.so"))
    (prefix / "bin/h5pcc").touch(0o755)
    assert f"-I{headers}" in make(
        tmp_path / "b", env={"PATH": f"{prefix}/bin:{os.environ['PATH']}"}
    )
    assert f"-L{prefix}/lib" in (tmp_path / "b/config.mk").read_text()


def test_an_hdf5_on_another_mpi_is_refused(tmp_path):
    """A stand-in for each library, of which the first loads the second."""
    lib = tmp_path / "lib"
    lib.mkdir()
    (tmp_path / "include").symlink_to(ours("-I", "hdf5.h").parent)

    def library(name, source, *flags):
        words = ["cc", "-shared", "-fPIC", "-xc", "-", "-o", lib / name, f"-Wl,-soname,{name}"]
        subprocess.run([*words, *flags], input=source, text=True, check=True)

    library("libmpich.so.99", "void other(void) {}")
    source = "void other(void); void H5open(void) { other(); } void H5Pset_dxpl_mpio(void) {}"
    library("libhdf5.so", source, f"-L{lib}", "-l:libmpich.so.99", f"-Wl,-rpath,{lib}")
    said = make(tmp_path / "b", f"HDF5_DIR={tmp_path}", expect=2)
    assert "built on another MPI (libmpich.so.99) than mpicc" in said
