"""A table of profiles means the same, however its header is typeset."""

import pytest
from harness import INPUTS, assert_same_bits

DECK = INPUTS / "slowing_tokamak.ini"
SHORT = "particles.count=8", "run.steps=50", "run.collide_every=5"
ROWS = "\n0,1,20,12\n0.5,0.8,9,7\n1,0.25,1,0.5\n"


@pytest.fixture
def with_header(run, tmp_path):
    def with_header(header, **options):
        (tmp_path / "profiles.csv").write_text(header + ROWS, encoding="utf-8")
        return run(DECK, *SHORT, f"plasma.file={tmp_path / 'profiles.csv'}", **options)

    return with_header


def test_typeset_headers_give_the_plain_ones_bits(with_header):
    plain = with_header("rho,ne [1e20 m^-3],Te [keV],Ti [keV]")
    assert (plain.last["energy"] != plain.first["energy"]).all()
    for header in [
        "rho,ne [10²⁰ m⁻³],Te [keV],Ti [keV]",
        "rho,n_e [10^{20} m^{-3}],T_e [KeV],T_i [kev]",
        "RHO,NE [1E20 M^-3],TE [KEV],TI [KEV]",
        r"$\rho$,$n_{e}$ ($10^{20}$ m$^{-3}$),$T_e$ (keV),$T_i$ (keV)",
        "rho,N_e [1e20/m³],T_e [keV],T_i [keV]",
    ]:
        done = with_header(header)
        assert done.stderr == plain.stderr, header
        assert_same_bits(done.last, plain.last)


def test_a_plain_name_comes_before_a_typeset_one(with_header):
    assert "are read, and not T_e" in with_header("rho,ne [1e20 m^-3],Te [keV],T_e [eV]").stderr


def test_case_is_not_guessed_where_it_makes_another_unit(with_header):
    refused = with_header("rho,ne [1e20 m^-3],Te [MEV],Ti [keV]", expect=2)
    assert "profiles.csv:1: column Te: there is no unit 'MEV'" in refused.stderr
