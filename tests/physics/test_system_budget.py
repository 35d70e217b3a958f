"""A step of nested numerical solutions ends, or fails its member with a reason."""

import numpy as np
import pytest
from harness import coordinates, shared
from scipy.integrate import solve_ivp


def test_the_nested_case_ends_where_dop853_does(run):
    def rates(t, z):
        return [np.sin(z[0]) + 2, np.sin(50 * z[0]), np.sin(50 * z[1])]

    exact = solve_ivp(rates, (0, 1), [0, 0, 0], "DOP853", rtol=1e-13, atol=1e-14).y[:, -1]
    last = run(shared("cases/nested_hang.ini")).last
    assert coordinates(last, "abc")[0] == pytest.approx(exact, abs=1e-11)


def test_a_hopeless_step_fails_its_member_alone(run):
    result = run("""
        [system]
        variables = a b c k p
        H = p
        {a,p} = 1
        {b,p} = cos(k*a)
        {c,p} = cos(k*b)
        [particles]
        count = 2
        k = linspace(0, 1e7)
        [run]
        dt = 1
        steps = 50
    """)
    assert list(result.last["status"]) == [0, 3]
    assert coordinates(result.last, "abc") == pytest.approx(np.array([[50] * 3, [0] * 3]))
    assert "too long to solve" in result.stdout + result.stderr


def test_wall_time_is_heeded_after_one_slow_step(run):
    stopped = run(
        shared("cases/nested_hang.ini"), "run.steps=2000", "run.wall_time=1 ms", expect=75
    )
    assert stopped.summary["steps"] == 1
