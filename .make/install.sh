#!/bin/sh
# install.sh DESTDIR PREFIX LIBDIR, with BUILD, VERSION and MATH_LIBS in the environment.
set -eu
umask 022

absolute() {
    case $1 in
    /*) printf '%s' "$1" ;;
    \~/*) printf '%s' "$HOME/${1#??}" ;;
    *) printf '%s' "$PWD/$1" ;;
    esac
}

escaped() {
    printf '%s' "$1" | sed 's/ /\\ /g'
}

prefix=$(absolute "${2:-/}") libdir=$(absolute "$3")
root=$1$prefix lib=$1$libdir

install -D -m 755 "$BUILD/gyrosplit" "$root/bin/gyrosplit"
install -D -m 644 include/gyrosplit.h "$root/include/gyrosplit.h"
install -D -m 644 "$BUILD/libgyrosplit.a" "$lib/libgyrosplit.a"
install -m 755 "$BUILD/libgyrosplit.so" "$lib/libgyrosplit.so.$VERSION"
ln -sf "libgyrosplit.so.$VERSION" "$lib/libgyrosplit.so.0"
ln -sf libgyrosplit.so.0 "$lib/libgyrosplit.so"

find inputs docs/examples \( -name '*.out' -o -name __pycache__ \) -prune -o -type f -print |
    while read -r file; do
        install -D -m 644 "$file" "$root/share/gyrosplit/${file#docs/}"
    done

# Programs find the library without LD_LIBRARY_PATH, wherever it is.
case $libdir in
/usr/lib | /usr/lib/* | /usr/lib64) rpath= ;;
*) rpath=" -Wl,-rpath,\${libdir}" ;;
esac
mkdir -p "$lib/pkgconfig"
cat >"$lib/pkgconfig/gyrosplit.pc" <<END
prefix=$(escaped "$prefix")
libdir=$(escaped "$libdir")
includedir=\${prefix}/include

Name: gyrosplit
Description: Ensemble particle pusher with explicit Poisson splitting integrators
Version: $VERSION
Cflags: -I\${includedir}
Libs: -L\${libdir}$rpath -lgyrosplit
Libs.private: -fopenmp $MATH_LIBS
END
