"""Plain data in a file that runs no code, with checksums over every byte that is used.

It is a zip archive. format.json says what it is. state.json has the data, as `to_text`
writes them, and arrays.json the type, shape and offset of each array in arrays.bin.
"""

import json
import math
import struct
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import IO, NamedTuple

import numpy as np

from .plain import State, from_text, to_text

# All that a broken archive has been seen to raise.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    struct.error,
    AttributeError,
    EOFError,
    LookupError,
    OSError,
    RuntimeError,
    TypeError,
    ValueError,
)


class Header(NamedTuple):
    kind: str
    format: int


class UnreadableError(ValueError):
    """A file is damaged, of another kind, or of a later release."""


def write(
    file: IO[bytes], header: Header, state: State, objects: list[object] | None = None
) -> None:
    """What is no plain data is added to `objects`, which the caller must keep."""
    arrays, entries, offset = list[np.ndarray](), [], 0
    text = to_text(state, arrays, objects)

    def add(name: str, text: str) -> None:
        # A bare entry has no time, so equal states give equal bytes.
        archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED, 1)

    with zipfile.ZipFile(file, "w") as archive:
        add("format.json", json.dumps(header._asdict()))
        add("state.json", text)
        with archive.open(
            zipfile.ZipInfo("arrays.bin"), "w", force_zip64=True
        ) as target:
            for array in arrays:
                entries.append((array.dtype.str, array.shape, offset))
                offset += target.write(
                    np.ascontiguousarray(array).reshape(-1).view(np.uint8).data
                )
        add("arrays.json", json.dumps(entries))


def header_of(file: IO[bytes], name: object) -> Header:
    with undamaged(name), zipfile.ZipFile(file) as archive:
        return Header(**json.loads(archive.read("format.json")))


def read(
    file: IO[bytes], name: object, newest: Header, objects: Sequence[object] = ()
) -> tuple[int, State]:
    """Return its format and its data. `newest` is what this release would write."""
    kind, number = header_of(file, name)
    if kind != newest.kind:
        raise UnreadableError(f"{name} holds a {kind}. Give a {newest.kind}.")
    check_format(number, newest.format, name)
    with undamaged(name), zipfile.ZipFile(file) as archive:
        entries = json.loads(archive.read("arrays.json"))
        with archive.open("arrays.bin") as source:
            arrays = [_array(source, *entry) for entry in entries]
            source.read()  # the checksum is compared at the end
        return number, from_text(archive.read("state.json").decode(), arrays, objects)


def _array(source: IO[bytes], kind: str, shape: list[int], offset: int) -> np.ndarray:
    if (dtype := np.dtype(kind)).kind not in "biufM":
        raise ValueError(f"it has an array of {dtype}")
    source.read(offset - source.tell())  # seeking would switch the checksum off
    cells = np.frombuffer(source.read(math.prod(shape) * dtype.itemsize), dtype)
    return cells.reshape(shape).astype(dtype.newbyteorder("="))


def check_format(number: int, newest: int, name: object) -> None:
    if number > newest:
        raise UnreadableError(
            f"{name} has the newer format {number}, and this release of sm_eswr reads up "
            f"to format {newest}. Upgrade sm_eswr."
        )


def damaged(name: object, cause: Exception) -> UnreadableError:
    return UnreadableError(
        f"{name} is damaged, or no such file as this call reads "
        f"({type(cause).__name__}: {cause}). Load a backup, or fit anew."
    )


@contextmanager
def undamaged(name: object) -> Iterator[None]:
    try:
        yield
    except UnreadableError:
        raise
    except _DAMAGE as error:
        raise damaged(name, error) from error
