"""The sweep with rough slopes, as setup.py compiles it for "avx512"."""

include "sweep.pxi"
