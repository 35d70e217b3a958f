"""The program's methods, and how each one looks in every figure."""

from typing import NamedTuple


class Method(NamedTuple):
    order: int
    colour: str  # cool for the splitting methods, warm for Runge-Kutta
    marker: str
    in_paper: str = ""


METHODS = {
    "epi1": Method(1, "#a0a0a0", "."),
    "epi2": Method(2, "#56b4e9", "o", "2ndEPI"),
    "epi4a": Method(4, "#009e73", "s", "4thEPI1"),
    "epi4b": Method(4, "#0050b0", "D", "4thEPI2"),
    "epi6": Method(6, "#8e44ad", "h"),
    "epig": Method(1, "#00b8b0", "P"),
    "lobatto4": Method(4, "#e69f00", "^", "4thloba"),
    "lobatto6": Method(6, "#d62718", "v", "6thloba"),
    "rk4": Method(4, "#8c564b", "<"),
    "rk4p": Method(4, "#ee82c3", ">"),
    "boris": Method(2, "#000000", "X"),
}
