#!/bin/sh
# install.sh TARBALL, in a git checkout. Builds from the tarball and from a clone, installs each
# outside the checkout, deletes the source, and uses what was installed.
set -eu

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_pml=ob1

use() {
    prefix=$1
    mkdir "$prefix.runs"
    cd "$prefix.runs"
    "$prefix/bin/gyrosplit" "$prefix/share/gyrosplit/inputs/beam.ini" run.steps=100 --quiet
    grep -q '"complete": true' beam.out/summary.json
    for example in mirror rigid_body; do
        flags=$(PKG_CONFIG_PATH=$prefix/lib/pkgconfig pkg-config --cflags --libs gyrosplit)
        # shellcheck disable=SC2086 # lists of words
        ${CC:-cc} "$prefix/share/gyrosplit/examples/$example.c" $flags -lm -o $example
        ./$example >$example.txt
        tail -n 1 $example.txt
    done
}

mkdir "$work/source"
tar -xzf "$1" -C "$work/source" --strip-components 1
$MAKE -C "$work/source" install BUILD=build PREFIX="$work/tarball" >/dev/null
rm -rf "$work/source"
(use "$work/tarball")
echo "from the tarball: passed"

# The same source again, so -O0 saves time and loses nothing.
git clone -q . "$work/source"
$MAKE -C "$work/source" install BUILD=build CFLAGS=-O0 PREFIX="$work/clone" \
    DESTDIR="$work/package" >/dev/null
test ! -e "$work/clone"
mv "$work/package$work/clone" "$work/clone"
rm -rf "$work/source" "$work/package"
(use "$work/clone")
echo "from a clone, through DESTDIR: passed"
