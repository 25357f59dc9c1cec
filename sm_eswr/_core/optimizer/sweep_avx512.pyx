"""The sweep, as setup.py compiles it for the instruction set "avx512"."""

include "sweep.pxi"
