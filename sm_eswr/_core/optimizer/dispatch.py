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
_LANES = f"{__package__}.lanes_{INSTRUCTION_SET}"  # not every compiler builds it
LANES = import_module(_LANES).LANES if find_spec(_LANES) else None
