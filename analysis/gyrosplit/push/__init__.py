"""Pushes particles, in this process or by starting the program."""
