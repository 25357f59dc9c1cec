"""Plain data in a file that is either whole or as it was, and that runs no code.

It is a zip archive. format.json says what it is. state.json has the data, as `to_text`
writes them, and arrays.json the type, shape and offset of each array in arrays.bin.
"""

import json
import os
import secrets
import shutil
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import numpy as np

from .._plain import State, from_text, to_text

FORMAT, _KIND = 1, "sm_eswr panel"
_ALIGNMENT, _PIECE = 8, 1 << 24
# All that a broken archive has been seen to raise.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    struct.error,
    EOFError,
    LookupError,
    OSError,
    RuntimeError,
    TypeError,
    ValueError,
)


def write(file: IO[bytes], state: State) -> None:
    arrays, entries, offset = list[np.ndarray](), [], 0
    text = to_text(state, arrays)
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("format.json", json.dumps({"kind": _KIND, "format": FORMAT}))
        archive.writestr("state.json", text, zipfile.ZIP_DEFLATED, 1)
        with archive.open("arrays.bin", "w", force_zip64=True) as target:
            for array in arrays:
                entries.append((array.dtype.str, array.shape, offset))
                offset += target.write(
                    np.ascontiguousarray(array).reshape(-1).view(np.uint8).data
                )
                offset += target.write(bytes(-offset % _ALIGNMENT))
        archive.writestr("arrays.json", json.dumps(entries), zipfile.ZIP_DEFLATED, 1)


def read(file: IO[bytes], name: Any) -> State:
    """Checksums cover every byte that is used."""
    with undamaged(name):
        archive = zipfile.ZipFile(file)
        header = json.loads(archive.read("format.json"))
        if header["kind"] != _KIND:
            raise ValueError(f"it holds a {header['kind']}")
        is_newer = header["format"] > FORMAT
    if is_newer:
        raise ValueError(
            f"{name} has the newer format {header['format']}, and this release of sm_eswr "
            f"reads panels up to format {FORMAT}. Upgrade sm_eswr."
        )
    with undamaged(name), archive:
        size = archive.getinfo("arrays.bin").file_size
        if size > file.seek(0, os.SEEK_END):
            raise ValueError("its arrays are cut off")
        memory, filled = np.empty(size, np.uint8), 0
        with archive.open("arrays.bin") as source:
            while piece := source.read(_PIECE):
                memory[filled : (filled := filled + len(piece))] = np.frombuffer(
                    piece, np.uint8
                )
        arrays = [
            _array(memory, *entry) for entry in json.loads(archive.read("arrays.json"))
        ]
        return from_text(archive.read("state.json").decode(), arrays)


def _array(memory: np.ndarray, kind: str, shape: list[int], offset: int) -> np.ndarray:
    if (dtype := np.dtype(kind)).kind not in "biufM":
        raise ValueError(f"it has an array of {dtype}")
    array: np.ndarray = np.ndarray(shape, dtype, memory, offset)
    return array.astype(dtype.newbyteorder("="), copy=False)


@contextmanager
def undamaged(name: Any) -> Iterator[None]:
    try:
        yield
    except (*_DAMAGE, AttributeError) as error:
        raise ValueError(
            f"{name} is damaged, or no file that FittedPanel.save wrote "
            f"({type(error).__name__}: {error}). Load a backup, or fit the panel anew."
        ) from error


def save(path: Path, state: State) -> None:
    """The new file takes the place of the old one only once it is on the disk."""
    path = path.resolve()
    draft = path.with_name(f".{path.name[:100]}.{secrets.token_hex(4)}.tmp")
    try:
        with draft.open("xb") as file:
            write(file, state)
            file.flush()
            os.fsync(file.fileno())
        with suppress(FileNotFoundError):
            shutil.copymode(path, draft)
        os.replace(draft, path)
    except OSError as error:
        cause = f"{error.strerror or error}. Nothing was saved, and any earlier file is whole"
        raise OSError(error.errno, cause, str(path)) from error
    finally:
        draft.unlink(missing_ok=True)


def load(path: Path) -> State:
    with path.open("rb") as file:
        return read(file, path)
