"""The files of panels, of every format."""

from pathlib import Path
from typing import IO

from . import archive, panel1
from .atomic import replacing
from .plain import State

NEWEST = archive.Header("sm_eswr panel", 2)


def read(file: IO[bytes], name: object) -> State:
    number, state = archive.read(file, name, NEWEST)
    with archive.undamaged(name):
        return panel1.read(state) if number == 1 else state


def load(path: Path) -> State:
    with path.open("rb") as file:
        return read(file, path)


def save(path: Path, state: State) -> None:
    with replacing(path) as file:
        archive.write(file, NEWEST, state)
