# What the library is made of, and how it is compiled. setup.py reads this too, for Python's copy must
# give the program's bits. So it has only plain lists of words.

LIBRARY_PARTS := core core/* physics/* physics/fields/* methods push operators diagnostics input input/* \
                 starts simulation api

DIALECT := -std=c11 -D_GNU_SOURCE -Iinclude -Isrc -fopenmp

# No -ffast-math: it would remove the checks for NaN. The two -fno flags change no result. Without
# the alignment, a change elsewhere in the program can make a short loop 10% slower.
CODE_FLAGS := -ffp-contract=fast -fno-math-errno -fno-trapping-math -falign-loops=64 -fPIC \
              -fvisibility=hidden
