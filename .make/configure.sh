#!/bin/sh
# Finds the compiler and the libraries, and prints them as make variables. Installs nothing.
# Reads MPICC, ARCH, HDF5_DIR, NETCDF_DIR, CPPFLAGS and LDFLAGS from the environment.
set -eu
: "${MPICC:=mpicc}" "${ARCH:=native}" "${CPPFLAGS:=}" "${LDFLAGS:=}"

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

missing() {
    echo "gyrosplit cannot be built: $1" >&2
    echo "On Debian, 'make setup' installs everything. For a cluster see docs/cluster.md." >&2
    exit 1
}

# builds HEADER STATEMENT FLAGS: whether a small program compiles and links.
builds() {
    printf '#include <%s>\nint main(void) {\n%s\nreturn 0;\n}\n' "$1" "$2" >"$work/probe.c"
    # shellcheck disable=SC2086 # the flags are lists of words
    $MPICC $CPPFLAGS "$work/probe.c" -o "$work/probe" $LDFLAGS $3 >"$work/log" 2>&1
}

# prefix_of TOOL: where the module that brought it is, if one did.
prefix_of() {
    tool=$(command -v "$1" || true)
    case $tool in
    '' | /usr/bin/* | /bin/* | *conda*) ;; # the system's, or one that came with a Python package
    *) echo "${tool%/bin/*}" ;;
    esac
}

# headers_of PREFIX HEADER. RHEL and Fedora keep those of /usr/lib64/openmpi in
# /usr/include/openmpi-x86_64.
headers_of() {
    for folder in "$1/include" "${1%/lib*/*}/include/$(basename "$1")"-*; do
        [ -e "$folder/$2" ] && echo "$folder" && return
    done
    return 1
}

# library_of PREFIX NAME: the flags that link it.
library_of() {
    lib=$1/lib
    [ -e "$lib/lib$2.so" ] || [ -e "$lib/lib$2.a" ] || [ ! -d "$1/lib64" ] || lib=$1/lib64
    echo "-L$lib -Wl,-rpath,$lib -l$2"
}

# What the latest small program loads, and any MPI among that which is not the compiler's own.
libraries() { ldd "$work/probe" 2>/dev/null | awk '{ print $1 }'; }
mpi_libraries() { libraries | grep -E '^libmpi(ch)?(_(cray|gnu|intel|ibm)[_0-9]*)?\.so' || true; }
other_mpi() { [ -z "$own_mpi" ] || mpi_libraries | grep -vxF "$own_mpi" | head -n 1; }

command -v "${MPICC%% *}" >/dev/null ||
    missing "there is no $MPICC. Load an MPI module, or set MPICC."
builds mpi.h 'MPI_Finalize();' '' ||
    missing "$MPICC${OMPI_CC:+ with CC=$OMPI_CC} cannot build an MPI program:
$(grep -v '^-*$' "$work/log" | head -n 3)"
own_mpi=$(mpi_libraries)
builds omp.h 'omp_get_max_threads();' -fopenmp || missing "$MPICC has no OpenMP."

case $ARCH in
-*) arch=$ARCH ;;
*) arch=-march=$ARCH ;;
esac
builds stddef.h '' "$arch" || missing "the compiler does not know ARCH=$ARCH."
if builds stddef.h '' -mprefer-vector-width=512; then
    arch="$arch -mprefer-vector-width=512"
fi

# Modules announce HDF5 by a variable, by its compiler wrapper or through pkg-config.
# takes_hdf5 CFLAGS LIBS: whether it will do. If not, `why` tells of the first that was there.
why=''
takes_hdf5() {
    hdf5_cflags=$1 hdf5_libs=$2
    builds hdf5.h 'H5open();' "$1 $2" || return 1
    if ! builds hdf5.h 'H5Pset_dxpl_mpio(0, H5FD_MPIO_COLLECTIVE);' "$1 $2"; then
        why=${why:-"the HDF5 it found ($2) is serial"}
    elif [ -n "$(other_mpi)" ]; then
        why=${why:-"the HDF5 it found ($2) is built on another MPI ($(other_mpi)) than $MPICC"}
    else
        return 0
    fi
    return 1
}
takes_systems_hdf5() {
    for package in hdf5-openmpi hdf5-mpich hdf5-mpi hdf5; do
        pkg-config --exists $package 2>/dev/null &&
            takes_hdf5 "$(pkg-config --cflags $package)" "$(pkg-config --libs $package)" && return
    done
    takes_hdf5 '' -lhdf5
}
prefix=${HDF5_DIR:-${HDF5_ROOT:-${HDF5_HOME:-${EBROOTHDF5:-}}}}
for name in h5pcc h5cc; do
    prefix=${prefix:-$(prefix_of $name)}
done
if [ -n "$prefix" ]; then
    headers=$(headers_of "$prefix" hdf5.h) ||
        missing "there is no include/hdf5.h in $prefix. HDF5_DIR is the folder above bin/h5pcc."
    takes_hdf5 "-I$headers" "$(library_of "$prefix" hdf5)"
else
    takes_systems_hdf5
fi || missing "${why:-there is no HDF5 that $MPICC can link${prefix:+ in $prefix}}. Load a parallel \
HDF5 module for this MPI, or set HDF5_DIR."

# netCDF is optional, and must not bring a second HDF5 or MPI into the process.
# takes_netcdf CFLAGS LIBS
netcdf_cflags='' netcdf_libs=''
takes_netcdf() {
    builds netcdf.h '#include <netcdf_mem.h>
        nc_open_mem(0, 0, 0, 0, 0); int H5open(void); H5open();' "$1 $2 $hdf5_libs" || return 1
    if [ "$(libraries | grep '^libhdf5' | grep -vc '_hl')" -gt 1 ] || [ -n "$(other_mpi)" ]; then
        echo "The netCDF of '$2' is built on another HDF5 or MPI than '$hdf5_libs'." >&2
        return 1
    fi
    netcdf_cflags="-DGS_NETCDF $1" netcdf_libs=$2
}
takes_netcdf_in() {
    headers=$(headers_of "$1" netcdf.h) && takes_netcdf "-I$headers" "$(library_of "$1" netcdf)"
}
prefix=${NETCDF_DIR:-${NETCDF_C_ROOT:-${NETCDF_ROOT:-${EBROOTNETCDF:-}}}}
prefix=${prefix:-$(prefix_of nc-config)}
if [ "$prefix" != none ] && ! { [ -n "$prefix" ] && takes_netcdf_in "$prefix"; }; then
    [ -z "${NETCDF_DIR:-}" ] ||
        missing "there is no netCDF that it can use in $prefix. NETCDF_DIR=none builds without."
    [ -z "$prefix" ] || echo "There is no netCDF that it can use in $prefix." >&2
    debian=$(pkg-config --variable=prefix netcdf-mpi 2>/dev/null || true) # its Cflags are wrong
    takes_netcdf "-I$debian/include" -lnetcdf_mpi || takes_netcdf '' -lnetcdf || true
fi
[ -n "$netcdf_libs" ] ||
    echo "Building without netCDF, so it cannot read wout or mgrid files. See docs/cluster.md." >&2

math_libs=-lm
if builds math.h '' -lmvec; then math_libs='-lmvec -lm'; fi

cat <<END
ARCH_FLAGS := $arch
HDF5_CFLAGS := $hdf5_cflags
HDF5_LIBS := $hdf5_libs
NETCDF_CFLAGS := $netcdf_cflags
NETCDF_LIBS := $netcdf_libs
MATH_LIBS := $math_libs
END
