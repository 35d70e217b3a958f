"""Reads the results of a run."""
