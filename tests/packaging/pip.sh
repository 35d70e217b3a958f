#!/bin/sh
# pip.sh, in a git checkout. Installs the Python package in every way, outside the checkout, and
# pushes with it once its source is gone. PROGRAM is the program to compare it with.
set -eu
: "${PYTHON:=python3}"

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
checkout=$PWD
"$PYTHON" -m venv "$work/env"
python=$work/env/bin/python

pip() {
    "$python" -m pip -q --disable-pip-version-check "$@"
}

clone() {
    git clone -q "$checkout" "$work/source"
}

# scan WAY: the example must run.
scan() {
    rm -rf "$work/source"
    "$python" "$checkout/docs/examples/size_scan.py" "$checkout/inputs/wout_stellarator.nc" 2 >scan.txt
    test "$(grep -c % scan.txt)" = 4
    pip uninstall -y gyrosplit
    echo "pip, from $1: passed"
}

# refuses WORDS: the analysis must work, and a push must say so.
refuses() {
    rm -rf "$work/source"
    "$work/env/bin/gyrosplit-analysis" compare run.out run.out >/dev/null
    if "$python" -c 'import gyrosplit; gyrosplit.Model("radial")' 2>said.txt; then exit 1; fi
    grep "$1" said.txt
    pip uninstall -y gyrosplit
}

cd "$work"
pip install build
clone
"$python" -m build -o dist source >log 2>&1 || { cat log && exit 1; } # the wheel comes from the sdist
pip install dist/*.whl
if ldd env/lib/*/site-packages/gyrosplit/*.so | grep -E 'mpi|hdf5'; then exit 1; fi
"$python" - "$checkout/inputs/slowing_stellarator.ini" <<'END'
import importlib.metadata, os, sys, gyrosplit
assert importlib.metadata.version("gyrosplit") == gyrosplit.__version__
keys = {"particles.count": 70, "run.steps": 200, "run.collide_every": 7}
last = gyrosplit.run(sys.argv[1], keys, output="run.out", program=os.environ["PROGRAM"]).last
pusher = gyrosplit.Pusher(gyrosplit.Model.from_deck(sys.argv[1], keys))
pusher.advance()
assert set(pusher) == set(last) and all(pusher[k].tobytes() == last[k].tobytes() for k in last)
END
scan "a wheel, with the program's bits"

export GYROSPLIT_CFLAGS=-O0 # only to save time
pip install --no-cache-dir dist/*.tar.gz
scan "an sdist"

clone
pip install --no-cache-dir "git+file://$work/source"
scan "a git URL"

clone
pip install ./source
scan "a checkout"

clone
CC=absent pip install ./source
refuses "no C compiler"

clone
pip install ./source/analysis
refuses "the analysis alone"
