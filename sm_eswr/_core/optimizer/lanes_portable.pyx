"""The lanes, as setup.py compiles them for the instruction set "portable"."""

include "lanes.pxi"
