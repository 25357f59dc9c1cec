"""The sweep, as setup.py compiles it for the instruction set "portable"."""

include "sweep.pxi"
