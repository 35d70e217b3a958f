# What the library is made of, and how it is compiled. setup.py reads this too, for Python's copy must
# give the program's bits. So it has only plain lists of words.

LIBRARY_PARTS := base formula spline motion wall fields fields/* system methods collisions \
                 diagnostics ensemble api
INPUT_PARTS := text deck

# What the program shares with Python, and what only Python has.
COMMON_SOURCES := src/arrays/*.c src/review/*.c src/parallel/layout.c src/parallel/memory.c \
                  src/parallel/sums.c src/starts/columns.c src/starts/from_csv.c src/starts/repeats.c \
                  src/starts/source.c
BINDING_SOURCES := src/python/*.c

DIALECT := -std=c11 -D_GNU_SOURCE -Iinclude -Isrc -fopenmp

# No -ffast-math: it would remove the checks for NaN. The two -fno flags change no result. Without
# the alignment, a change elsewhere in the program can make a short loop 10% slower.
CODE_FLAGS := -ffp-contract=fast -fno-math-errno -fno-trapping-math -falign-loops=64 -fPIC \
              -fvisibility=hidden
