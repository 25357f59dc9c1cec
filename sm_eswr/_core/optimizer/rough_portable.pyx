"""The sweep with rough slopes, as setup.py compiles it for "portable"."""

include "sweep.pxi"
