"""The sweep with rough slopes, as setup.py compiles it for "avx2"."""

include "sweep.pxi"
