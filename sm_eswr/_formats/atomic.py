"""Writing a file so that it is either whole or as it was."""

import errno
import os
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

_DRAFT = ".sm_eswr-draft"
ABANDONED_AFTER = 3600  # seconds; a save that is still running has written since


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """Open a draft, which takes the place of `path` once all of it is on the disk."""
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder. Give the name of a file.")
    if path.exists() and not path.is_file():  # a pipe or a device must stay one
        with path.open("wb") as stream:
            yield stream
        return
    path = path.resolve()
    draft = path.with_name(f".{path.name[:50]}.{secrets.token_hex(8)}{_DRAFT}")
    try:
        _remove_abandoned(path.parent)  # first, since they may be what fills the disk
        if path.exists() and not os.access(path, os.W_OK):
            raise OSError(errno.EACCES, "The file is read-only")
        with draft.open("xb") as file:
            with suppress(FileNotFoundError):
                shutil.copymode(path, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, path)
    except OSError as error:
        cause = f"{error.strerror or error}. Nothing was saved, and any earlier file is whole"
        raise OSError(error.errno, cause, str(path)) from error
    finally:
        draft.unlink(missing_ok=True)


def _remove_abandoned(folder: Path) -> None:
    """The drafts of saves that were killed."""
    for draft in folder.glob(f".*{_DRAFT}"):
        with suppress(OSError):  # it may be gone by now, or another user's
            if draft.stat().st_mtime < time.time() - ABANDONED_AFTER:
                draft.unlink()
