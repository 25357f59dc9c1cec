"""The folder of a panel on Dask: a file for each shard, and an index that names them."""

import re
import secrets
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from .._formats import archive, panels
from .._formats.atomic import ABANDONED_AFTER
from .._formats.plain import State

INDEX = "panel.zip"
_SHARD = re.compile(r"shard-[0-9a-f]{16}-\d+\.zip")


def files_in(folder: Path, index: State) -> list[Path]:
    stem = f"shard-{int(index['version'], 16):016x}"
    return [folder.resolve() / f"{stem}-{n}.zip" for n in range(index["count"])]


def save(
    folder: Path, index: State, count: int, write: Callable[[list[Path]], None]
) -> None:
    """`write` makes files for `count` shards, and then the index turns to them at once."""
    if folder.is_file():
        raise FileExistsError(
            f"{folder} is a file, and a panel on Dask is saved as a folder. Give one."
        )
    is_new, earlier = not folder.exists(), _indexed_files(folder)
    # Later files may be those of a save that is still running.
    outdated = max(
        time.time() - ABANDONED_AFTER,
        (folder / INDEX).stat().st_mtime if earlier else 0,
    )
    index = index | {"version": secrets.token_hex(8), "count": count}
    files = files_in(folder, index)
    folder.mkdir(exist_ok=True)
    try:
        write(files)
        if not all(file.exists() for file in files):
            raise OSError(
                f"The workers wrote to another {folder} than this machine's. Use a folder "
                "that all share."
            )
        panels.save(folder / INDEX, index)
    except BaseException:
        if _indexed_files(folder) != files:  # Ctrl-C may have come just too late
            for file in files:
                file.unlink(missing_ok=True)
        if is_new:
            with suppress(OSError):
                folder.rmdir()
        raise
    # A panel that was loaded from here needs its files if it loses a worker.
    for file in set(folder.resolve().iterdir()).difference(files, earlier):
        with suppress(OSError, archive.UnreadableError):
            if _is_shard(file) and file.stat().st_mtime <= outdated:
                file.unlink()


def _indexed_files(folder: Path) -> list[Path]:
    if not (path := folder / INDEX).exists():
        return []
    try:
        return files_in(folder, panels.load(path))
    except (archive.UnreadableError, KeyError) as error:
        raise FileExistsError(
            f"{path} is no index of a panel on Dask that this release can read, and "
            "saving would replace it. Move it away, or give another folder."
        ) from error


def _is_shard(path: Path) -> bool:
    if not _SHARD.fullmatch(path.name):
        return False
    with path.open("rb") as file:
        return archive.header_of(file, path).kind == panels.NEWEST.kind
