"""The sweep, as setup.py compiles it for the instruction set "avx2"."""

include "sweep.pxi"
