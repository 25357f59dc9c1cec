"""The lanes, as setup.py compiles them for the instruction set "avx2"."""

include "lanes.pxi"
