"""The exception that bad input raises."""


class Error(Exception):
    """Input that cannot be used. The message names the file and the cause."""
