"""Writes a file so that it appears whole or not at all."""

from __future__ import annotations

import contextlib
import glob
import hashlib
import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

if sys.platform != "win32":
    import fcntl


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Opens a draft that replaces the file at `path` if the block ends without an error.

    Whatever goes wrong, the old file stays as it was. A symbolic link is followed. Drafts that
    killed processes left for this file are deleted.
    """
    target = Path(os.path.realpath(path))
    if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
        raise OSError(f"{path} is not a file that may be written. Choose another name.")
    _remove_abandoned_drafts(target)
    stack = contextlib.ExitStack()
    try:
        draft, file = _new_draft(target, stack)
        with file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        stack.close()


def _new_draft(target: Path, stack: contextlib.ExitStack) -> tuple[Path, BinaryIO]:
    """Creates a draft that is locked until the stack closes, and then deleted if still there."""
    while True:
        draft = target.with_name(f"{_draft_prefix(target)}{secrets.token_hex(4)}.tmp")
        file = stack.enter_context(draft.open("xb"))
        stack.callback(_delete, draft)
        if sys.platform != "win32":
            # A second descriptor keeps the lock once the file is closed.
            stack.callback(os.close, os.dup(file.fileno()))
            with contextlib.suppress(OSError):  # without locks nobody deletes drafts either
                fcntl.flock(file, fcntl.LOCK_EX)
        if draft.exists():  # or another process came before the lock, and took it for abandoned
            return draft, file


def _remove_abandoned_drafts(target: Path) -> None:
    """A lock ends with its process. Windows has none here, but does not delete an open file."""
    for draft in target.parent.glob(f"{glob.escape(_draft_prefix(target))}*.tmp"):
        if sys.platform == "win32":
            _delete(draft)
        elif draft.is_file():
            with contextlib.suppress(OSError), draft.open("r+b") as file:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                draft.unlink()


def _delete(draft: Path) -> None:
    with contextlib.suppress(OSError):
        draft.unlink()


def _draft_prefix(target: Path) -> str:
    return f".{target.name[:40]}.{hashlib.sha256(os.fsencode(target.name)).hexdigest()[:8]}."
