"""Runs the program on a deck, as the command line does."""

import os
import shlex
import signal
import subprocess
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from numbers import Integral
from pathlib import Path
from typing import Any

from ..errors import Error, WrongValue, explained, path_text, require
from ..io.folder import Run, load
from .keys import words
from .library import warn
from .program import find_program

STOPPED_EARLY = 75
WARNING, COMPLAINT = "warning: ", "gyrosplit: "


def _wait(process: subprocess.Popen[bytes]) -> None:
    """The first Ctrl-C waits for a checkpoint, and a second does not."""
    try:
        process.wait()
    except BaseException:
        try:
            process.send_signal(signal.SIGUSR1)  # mpirun passes this on
            process.wait()
        finally:
            process.terminate()
        raise


@contextmanager
def _blocked(signals: set[int]) -> Iterator[None]:
    """Blocks the signals for a while. A process that is started meanwhile keeps them blocked."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, signals)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _plain(argument: str, path: str | os.PathLike[str]) -> str:
    """The path in a form that the program cannot take for an option."""
    name = path_text(argument, path)
    return f"./{name}" if name.startswith("-") else name


def _launcher_words(launcher: str | Sequence[str]) -> list[str]:
    require("launcher", launcher, str | Sequence, "a command, or a list of its words")
    with explained("launcher has a quotation mark that is not closed"):
        parts = shlex.split(launcher) if isinstance(launcher, str) else launcher
    return [path_text("each word of launcher", part) for part in parts]


def run(
    deck: str | os.PathLike[str],
    overrides: Mapping[str, Any] | None = None,
    *,
    output: str | os.PathLike[str] | None = None,
    ranks: int = 1,
    threads: int | None = None,
    force: bool = False,
    resume: bool = False,
    quiet: bool = True,
    program: str | os.PathLike[str] | None = None,
    launcher: str | Sequence[str] = ("mpirun",),
) -> Run:
    """Runs the program, with overrides such as `{"particles.count": 1e5}`, and loads its folder.

    More than one rank starts it under `launcher`, to which -n is added. The program's refusal
    raises Error, and its warnings are Python's.
    """
    counts = ranks, 1 if threads is None else threads
    if not all(isinstance(count, Integral) and count >= 1 for count in counts):
        raise Error("ranks and threads must be whole numbers, and at least 1")
    deck = _plain("deck", deck)
    if overrides is None or (isinstance(overrides, Sequence) and not overrides):
        overrides = {}
    require("overrides", overrides, Mapping, "a dict, such as {'particles.count': 1000}")
    folder = f"{Path(deck).stem}.out" if output is None else _plain("output", output)
    program = None if program is None else path_text("program", program)
    flags = {"--force": force, "--resume": resume, "--quiet": quiet}
    command = [*_launcher_words(launcher), "-n", str(ranks)] if ranks > 1 else []
    command += [find_program(program, "program="), deck, *words(overrides)]
    command += ["-o", folder, *(flag for flag, wanted in flags.items() if wanted)]
    env = os.environ | ({"OMP_NUM_THREADS": str(threads)} if threads else {})
    with tempfile.TemporaryFile("w+", errors="replace") as log:
        try:
            # At a terminal's Ctrl-C, mpirun would kill the ranks before a large checkpoint is done.
            with _blocked({signal.SIGINT} if ranks > 1 else set()):
                process = subprocess.Popen(command, env=env, stdin=subprocess.DEVNULL, stderr=log)
        except OSError as error:
            raise Error(f"cannot start {command[0]}: {error.strerror}") from None
        except ValueError:
            raise WrongValue("a key of overrides has a null character") from None
        _wait(process)
        log.seek(0)
        lines = log.read().splitlines()
    for line in lines:
        if line.startswith(WARNING):
            warn(line.removeprefix(WARNING))
    if process.returncode not in (0, STOPPED_EARLY):
        raise Error(_complaint(lines) or f"{command[0]} ended with status {process.returncode}")
    if process.returncode == STOPPED_EARLY:
        warn(f"the run in {folder} stopped early, with a checkpoint; resume=True continues it")
    return load(Path(folder).absolute())


def _complaint(lines: list[str]) -> str:
    """The program's error message, without what a launcher adds. Its later lines are indented."""
    for k, line in enumerate(lines):
        if line.startswith(COMPLAINT):
            rest = next((j for j in range(k + 1, len(lines)) if lines[j][:1] != " "), len(lines))
            return "\n".join([line.removeprefix(COMPLAINT), *lines[k + 1 : rest]])
    return "\n".join(line for line in lines if not line.startswith(WARNING)).strip()
