"""Picks the widest build of the sweep that this machine can run."""

import os
from importlib import import_module
from importlib.util import find_spec

from ..runtime.cpu import SUPPORTED

AVAILABLE = [
    name
    for name, supported in SUPPORTED.items()
    if supported and find_spec(f"{__package__}.sweep_{name}")
]
INSTRUCTION_SET = os.environ.get("SM_ESWR_INSTRUCTIONS") or AVAILABLE[0]
if INSTRUCTION_SET not in AVAILABLE:
    raise ImportError(
        f"SM_ESWR_INSTRUCTIONS is {INSTRUCTION_SET!r}, which this machine or build "
        f"lacks. Unset it, or use one of {AVAILABLE}."
    )
ROUTINES = import_module(f"{__package__}.sweep_{INSTRUCTION_SET}").ROUTINES


def _lanes(instruction_set: str) -> object:
    name = f"{__package__}.lanes_{instruction_set}"  # not every compiler builds it
    return import_module(name).LANES if find_spec(name) else None


LANES = _lanes(INSTRUCTION_SET)
# For passes that leave half the lanes empty. These two builds give the same digits;
# the portable one, which has no fused multiply-add, does not.
NARROW_LANES = _lanes("avx2") if INSTRUCTION_SET == "avx512" else LANES
