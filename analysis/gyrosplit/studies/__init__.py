"""Comparisons of runs and of methods, and the paper's figures."""

from ..released import forward_names

forward_names(__name__)
