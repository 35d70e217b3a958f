"""AE3D's eigenmodes become tables of harmonics."""

import re

import numpy as np
import pytest
from analysis_harness import gyrosplit

PAIRS = [(0, 2), (3, -1), (4, 7), (5, 2)]  # m, n
RADII = [0.25, 0.5, 0.75]
EIGENVALUES = [-4.0, 6400.0, 1e10, 2500.0]
SHAPE = np.array([[0.2, 1, 0.002, -1], [0.4, -4, 0.001, 2], [0.1, 3, 0, 1]])  # [radius, harmonic]


def words(eigenvalues=EIGENVALUES, shape=SHAPE):
    """The mode at 80 kHz has `shape`, and the others its harmonics in reverse."""
    vectors = [shape if value == 6400 else shape[:, ::-1] for value in eigenvalues]
    whole = [len(eigenvalues), len(PAIRS), len(RADII), *np.ravel(PAIRS)]
    real = [*eigenvalues, *RADII, *np.ravel(vectors)]
    return [f"{number:12}" for number in whole] + [f"{number:15.7E}" for number in real]


def changed(place, word):
    return [*words()[:place], word, *words()[place + 1 :]]


@pytest.fixture
def source(tmp_path):
    return tmp_path / "egn_mode_asci.dat"


@pytest.fixture
def convert(source):
    def converted(lines, *arguments, **keywords):
        source.write_text("\n".join(lines) + "\n", encoding="utf-8")
        table = source.with_name("wave.csv")
        frequency = gyrosplit.import_ae3d(source, table, *arguments, **keywords)
        return frequency, np.genfromtxt(table, delimiter=",", names=True)

    return converted


def test_the_table_has_the_largest_harmonics_first_and_their_boundary_values(convert):
    frequency, table = convert(words(), 70e3)
    assert table.dtype.names == ("s", "n", "m", "frequency", "phase", "potential")
    assert frequency == 80e3 and set(table["frequency"]) == {80e3}
    assert table["s"].tolist() == [0, *RADII, 1] * 3
    assert table[["m", "n"]].tolist() == [(3, -1)] * 5 + [(5, 2)] * 5 + [(0, 2)] * 5
    assert table["potential"].reshape(3, 5).tolist() == [
        [0, -0.25, 1, -0.75, 0],
        [0, 0.25, -0.5, -0.25, 0],
        [-0.05, -0.05, -0.1, -0.025, 0],
    ]


def test_the_wave_starts_as_the_series_of_cosines(convert):
    theta, zeta = 0.7, 1.9
    table = convert(words(), 80e3, harmonics=4)[1]
    rows = table[table["s"] == 0.5]
    wave = rows["potential"] @ np.sin(rows["n"] * zeta - rows["m"] * theta + rows["phase"])
    assert wave == pytest.approx(SHAPE[1] @ np.cos(np.dot(PAIRS, [theta, -zeta])) / -4)


@pytest.mark.parametrize(
    ("asked", "found", "m"), [(1, 50e3, 4), (65.5e3, 80e3, 3), (1e8, 80e3, 3), (64e3, 50e3, 4)]
)
def test_the_nearest_in_frequency_is_taken_of_the_true_modes(convert, asked, found, m):
    frequency, table = convert(words(), asked, harmonics=1)
    assert frequency == found and set(table["m"]) == {m}


def test_only_several_modes_need_a_frequency(convert):
    assert convert(words([-1.0, 6400.0]))[0] == 80e3
    with pytest.raises(gyrosplit.Error, match=r"2 modes, so give a frequency.* 50000, 80000$"):
        convert(words())


@pytest.mark.parametrize(
    "lines",
    [
        [word.replace("E", "D") for word in words()],
        [re.sub(r"E([+-])", r"\g<1>0", word) for word in words()],
        ["\ufeff" + "\r\n\r\n".join(words())],
        [" ".join(words())],
    ],
    ids=["D", "three digits", "Windows", "one line"],
)
def test_other_spellings_read_the_same(convert, lines):
    assert convert(lines, 80e3)[1].tolist() == convert(words(), 80e3)[1].tolist()


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ([], "ends within its counts"),
        (words()[:16], "ends within its radii"),
        (words()[:20], "ends within its eigenvectors"),
        (words()[:35], "ends within its eigenvectors"),
        (words()[:-1], "ends within its eigenvectors"),
        ([*words(), "1"], "goes on after the 66 numbers"),
        (["[field]"], r"word 1 is '\[field\]'"),
        (changed(0, "0"), "0 among the counts"),
        (changed(1, "1e30"), r"1e\+30 among the counts"),
        (changed(3, "0.5"), "0.5 among the mode numbers"),
        (changed(16, "0.1"), "radii do not rise"),
        (changed(31, "NaN"), "word 32 is 'NaN'"),
        (words([-1.0, 0.0]), "has no mode"),
        (words(shape=0 * SHAPE), "zero everywhere"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(convert, source, lines, cause):
    with pytest.raises(gyrosplit.Error, match=f"^{re.escape(str(source))}: .*{cause}"):
        convert(lines, 80e3)
    assert list(source.parent.iterdir()) == [source]


@pytest.mark.parametrize("name", ["frequency", "harmonics"])
@pytest.mark.parametrize("value", [0, -1, np.nan, "80 kHz"])
def test_a_bad_argument_is_named(convert, name, value):
    with pytest.raises(gyrosplit.Error, match=f"^{name} "):
        convert(words([6400.0]), **{name: value})


def test_bad_paths_are_refused(convert, source):
    with pytest.raises(OSError, match="cannot be read"):
        gyrosplit.import_ae3d(source, source.with_name("wave.csv"))
    convert(words([6400.0]))
    with pytest.raises(gyrosplit.Error, match="cannot be written"):
        gyrosplit.import_ae3d(source, source.parent / "absent/wave.csv")
    with pytest.raises(gyrosplit.Error, match="would replace it"):
        gyrosplit.import_ae3d(source, source)
