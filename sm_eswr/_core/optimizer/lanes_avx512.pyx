"""The lanes, as setup.py compiles them for the instruction set "avx512"."""

include "lanes.pxi"
