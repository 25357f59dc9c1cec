"""The pickles of models, results and predictions, of every format.

Each holds an archive, and beside it the objects of the user's own that are no plain data.
"""

import pickle
from io import BytesIO
from os import PathLike
from pathlib import Path
from typing import IO

from statsmodels.iolib.openfile import get_file_obj

from . import archive, results1, results4
from .atomic import replacing
from .plain import State

NEWEST = archive.Header("sm_eswr model", 5)
_RELEASED = {1: results1.read, 4: results4.read}
_NAME = "The pickle"

File = str | PathLike[str] | IO[bytes]


def packed(state: State) -> State:
    objects: list[object] = []
    archive.write(file := BytesIO(), NEWEST, state, objects)
    return {"format": NEWEST.format, "archive": file.getvalue(), "objects": objects}


def unpacked(saved: State) -> State:
    with archive.undamaged(_NAME):
        archive.check_format(number := saved["format"], NEWEST.format, _NAME)
        if number != NEWEST.format:
            return _RELEASED[number](saved)
        return archive.read(BytesIO(saved["archive"]), _NAME, NEWEST, saved["objects"])[
            1
        ]


def save(results: object, fname: File) -> None:
    whole = pickle.dumps(results, pickle.HIGHEST_PROTOCOL)
    is_local = isinstance(fname, str | Path) or (
        isinstance(fname, PathLike) and not hasattr(fname, "open")
    )
    with replacing(Path(fname)) if is_local else get_file_obj(fname, "wb") as file:  # type: ignore[arg-type]
        file.write(whole)


def load(fname: File) -> object:
    with get_file_obj(fname, "rb") as file:
        try:
            results = pickle.load(file)
            if not hasattr(results, "forecast"):
                raise TypeError(f"it holds a {type(results).__name__}")
        except archive.UnreadableError:
            raise
        except Exception as error:  # a damaged pickle can raise anything
            raise archive.damaged(fname, error) from error
    return results
