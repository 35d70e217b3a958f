"""Writes a file whole or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ..errors import Error


@contextmanager
def drafted(path: Path) -> Iterator[BinaryIO]:
    """A hidden file, which replaces `path` once it is written and synced."""
    draft = path.parent / f".gyrosplit-draft-{uuid.uuid4().hex}"
    try:
        with draft.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    except OSError as error:
        raise Error(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        with suppress(OSError):
            draft.unlink()
