"""G-EQDSK files as fixed-boundary codes pad them, in every COCOS, and with stray bytes."""

import re
import sys

import harness
import numpy as np
import pytest
from harness import INPUTS, gyrosplit, shared

sys.path.insert(0, str(INPUTS))
from solovev_geqdsk import Solovev, block, geqdsk

ROUND, DIVERTED = Solovev(a=0.5, Rx=0), Solovev()
NUMBER = r"-?\d\.\d+E[-+]\d\d"
DECK = """
[field]
model = geqdsk
file = made.geqdsk
[particles]
species = deuteron
motion = gyrocenter
count = 200
R = uniform(2.1, 2.19)
z = 0
energy = 80 keV
[run]
dt = 1e-8
t_end = 20 us
"""


def rewritten(model, change, n=65, **options):
    """The model's file, after `change` has had its header, fpol and psi[Z, R]."""
    title, body = geqdsk(model, n, n, **options).split("\n", 1)
    body, outlines = re.split(r"\n(?= +\d+ +\d+\n)", body)
    numbers = np.array(re.findall(NUMBER, body), float)
    change(numbers[:20], numbers[20 : 20 + n], numbers[20 + 4 * n : -n].reshape(n, n))
    return f"{title}\n{block(numbers)}{outlines}"


def padded(model, beyond=1, level=1, noise=0, n=65, **options):
    """psi has this normalised level wherever the model's is beyond that one."""

    def pad(header, F, psi):
        R = header[3] + np.linspace(0, header[0], n)
        outside = (psi / header[8] > beyond) | (model.Rx > R)
        scatter = noise * np.random.default_rng(1).uniform(-1, 1, outside.sum())
        psi[outside] = header[8] * (level + scatter)

    return rewritten(model, pad, n, **options)


def in_cocos(cocos, current=True):
    """DIVERTED, whose field runs counter-clockwise and whose current clockwise. By Sauter and
    Medvedev's Table I, psi rises outwards if sigma_Bp and the file's current have the same sign."""
    sigma_Bp = {1: 1, 2: 1, 3: -1, 4: -1, 5: 1, 6: 1, 7: -1, 8: -1}[cocos % 10]
    sigma_phi = 1 if cocos % 2 else -1
    factor = sigma_Bp * -sigma_phi * (2 * np.pi if cocos > 10 else 1)

    def convert(header, F, psi):
        header[[9, 10]] *= sigma_phi, sigma_phi * current
        F *= sigma_phi

    return rewritten(DIVERTED, convert, 33, psi_scale=1 / factor)


def exact_field(model, R, Z):
    psi_R, psi_Z = model.psi(R + 1e-30j, Z).imag * 1e30, model.psi(R, Z + 1e-30j).imag * 1e30
    return np.array([-psi_Z, model.F(model.psi(R, Z)), psi_R]) / R


@pytest.fixture
def deck(tmp_path):
    def write(text):
        (tmp_path / "made.geqdsk").write_bytes(text.encode() if isinstance(text, str) else text)
        (tmp_path / "made.ini").write_text(DECK)
        return tmp_path / "made.ini"

    return write


def probe(deck, *words, at=(2, 0.2)):
    """B, and the notes and warnings."""
    found, done = harness.probe(deck, (at[0], 0, at[1]), *words)
    return found, done.stderr


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (ROUND, {}),
        (ROUND, {"psi_scale": -1 / (2 * np.pi)}),
        (ROUND, {"level": 0}),
        (ROUND, {"level": 0.5}),
        (ROUND, {"noise": 1e-6}),
        (ROUND, {"beyond": 1.05, "level": 1.2}),
        (ROUND, {"n": 301}),
        (DIVERTED, {}),
    ],
    ids=["edge", "total", "zero", "within", "noisy", "step", "fine", "diverted"],
)
def test_a_padded_psi_gives_the_analytic_field_at_the_edge(deck, model, options):
    path = deck(padded(model, **options))
    point = model.surface(0.999, 8)[0]
    found, said = probe(path, at=point)
    assert found == pytest.approx(exact_field(model, *point), abs=3e-4)
    assert "constant" in said and "limiter is not used" in said and "warning" not in said


def test_a_padded_file_loses_the_particles_that_the_analytic_field_does(run, deck):
    keys = "".join(f"{key} = {getattr(ROUND, key)}\n" for key in ("R0", "a", "kappa", "B0", "q0"))
    exact = run(DECK.replace("geqdsk\nfile = made.geqdsk\n", f"solovev\n{keys}")).last
    assert 10 < exact["status"].sum() < 190
    for words in [], ["stop.boundary=wall"]:
        result = run(deck(padded(ROUND)), *words)
        assert np.array_equal(result.last["status"], exact["status"])
        assert result.last["stopTime"] == pytest.approx(exact["stopTime"], abs=1.1e-8, nan_ok=True)
        assert result.summary["warnings"] == []
    free = run(deck(padded(ROUND)), "stop.boundary=none")
    assert "only a smooth guess" in free.stderr and 1 not in free.last["status"]


def test_a_limiter_is_kept_if_psi_is_given_up_to_it(deck):
    text = padded(ROUND, beyond=1.6, level=0, limiter=ROUND.surface(1.1, 32))
    _, said = probe(deck(text))
    assert "outer part of the grid" in said and "wall is the limiter" in said
    inner, outer, top = ROUND.box(0.1)
    corners = [(outer, -top), (outer, top), (inner, top), (inner, -top)]
    _, said = probe(deck(padded(ROUND, beyond=1.6, level=0, limiter=corners)))
    assert "outer part of the grid" in said and "limiter is not used" in said


def test_a_conducting_box_is_no_padding(deck):
    def box(header, F, psi):
        wave = np.sin(np.linspace(0, np.pi, 65))
        psi[:] = header[8] * 2 * (1 - np.outer(wave, wave))

    assert "constant" not in probe(deck(rewritten(ROUND, box)))[1]


def test_a_kink_too_rough_to_mend_gets_a_warning_and_the_right_2_pi(deck):
    found, said = probe(deck(padded(ROUND, noise=1e-3, psi_scale=1 / (2 * np.pi))), at=(1.9, 0.2))
    assert found == pytest.approx(exact_field(ROUND, 1.9, 0.2), abs=1e-4)
    assert "not smooth at the plasma's edge" in said


def test_the_files_current_outranks_cocos_and_psi_scale_outranks_both(deck):
    exact = exact_field(DIVERTED, 2, 0.2)
    for cocos, fault, forced in (2, "total flux", 2 * np.pi), (14, "other sign", -1):
        found, said = probe(deck(in_cocos(12)), f"field.cocos={cocos}")
        assert found == pytest.approx(exact, abs=1e-6)
        assert fault in said and "as in COCOS 12, which is used" in said
        scale = re.search(r"psi_scale = (\S+) forces", said)[1]
        found, said = probe(deck(in_cocos(12)), f"field.cocos={cocos}", f"field.psi_scale={scale}")
        assert found == pytest.approx(exact * [forced, 1, forced], abs=1e-5)
        assert "warning" not in said
    assert "q on the axis says" in probe(deck(in_cocos(12, False)), "field.cocos=2")[1]
    for wrong in "10", "2.0000001":
        assert (
            f"is {wrong}" in gyrosplit(deck(in_cocos(2)), f"field.cocos={wrong}", expect=2).stderr
        )


def test_a_file_that_names_an_even_cocos_gets_a_warning(deck):
    def said(title, trailer="", *words, cocos=2):
        return probe(deck(title + in_cocos(cocos)[len(title) :] + trailer), *words)[1]

    remarks = "assuming COCOS_in=7 and COCOS_out = 2", '"cocos": 2', "COCOS2 from COCOS11"
    for named in said("COCOS=02"), *(said("", remark + "\n") for remark in remarks):
        assert re.search("warning: the file names COCOS 2.* cocos = 2 mends", named)
    assert "cocos = 12 mends" in said("cocos 2", cocos=12)
    assert "given cocos takes it the other way" in said("COCOS=02", "", "field.cocos=1")
    assert "COCOS" not in said("COCOS=02", "", "field.cocos=2") + said("", "COCOS_in=2\n")
    assert "warning" not in said("COCOS=01") + said("", "COCOS_out = 2\n", cocos=17)


def test_a_fourth_number_and_harmless_nuls_change_nothing(deck):
    text = geqdsk(DIVERTED, 33, 40)
    expected = probe(deck(text))
    texts = [text.replace("\n", f"{fourth:4}\n", 1) for fourth in (0, 33, 9999)]
    texts += [text + " \0 01\0 stamp\n", text[:-1] + "\0" * 4096, text.replace("  ", "\0\0", 3)]
    for changed in [*texts, (text + "\0\n").encode("utf-16")]:
        found, said = probe(deck(changed))
        assert (list(found), said) == (list(expected[0]), expected[1])


def test_a_fourth_number_may_be_the_length_of_the_profiles(deck):
    short, long = (geqdsk(DIVERTED, n, 33).splitlines(keepends=True) for n in (10, 35))
    counts = [lines.index("   65    9\n") for lines in (short, long)]
    title = long[0].replace("\n", "  10\n")
    lines = [title, *short[1:13], *long[33 : counts[1] - 7], *short[counts[0] - 2 :]]
    assert probe(deck("".join(lines)))[0] == pytest.approx(exact_field(DIVERTED, 2, 0.2), abs=1e-6)


def test_nuls_anywhere_else_are_damage(deck):
    text = geqdsk(DIVERTED).encode()
    outlines = text.index(b"   65    9\n")
    damaged = [text[:cut] + b"\0" * 500 for cut in (3000, outlines, len(text) - 2)]
    damaged += [text[:3000] + b"\0" + text[3000:], b"\0" * 10**6, b"\x7fELF\n\n\0\1\2"]
    for data in damaged:
        line = data[: data.index(0)].count(b"\n") + 1
        said = gyrosplit(deck(data), "--check", expect=2).stderr
        assert f"made.geqdsk:{line}: the file is binary or damaged" in said
    path = deck(text)
    path.write_text(DECK + "\0\0")
    assert "made.ini:15: the file is binary" in gyrosplit(path, "--check", expect=2).stderr


def test_the_padded_cases(run):
    path = shared("cases/padded.ini")

    def using(name):
        return f"field.file={path.parent / name}.geqdsk"

    assert run(path).last["status"].sum() == 123
    assert probe(path, at=(2.19, 0))[0][2] == pytest.approx(-0.660, abs=5e-4)
    for words in (
        [using("nul")],
        [using("fourth")],
        [using("padded_total")],
        [using("cocos2"), "field.cocos=2"],
    ):
        found, said = probe(path, *words)
        assert found == pytest.approx([0.123, 1.700, -0.396], abs=5e-4)
        assert "warning" not in said
    assert "warning: the file names COCOS 2" in probe(path, using("cocos2"))[1]
