"""Builds the compiled core. Everything else is declared in pyproject.toml."""

import os
import sysconfig
from pathlib import Path

import numpy as np
from Cython.Build import cythonize
from setuptools import Extension, setup

CORE = Path("sm_eswr/_core")
HEADERS = CORE / "filter", CORE / "optimizer"
PLATFORM = sysconfig.get_platform()
MSVC = PLATFORM.startswith("win")
CHECKED = os.environ.get("SM_ESWR_BOUNDSCHECK") == "1"

# The hot loops are built once per instruction set; dispatch.py picks at run time.
INSTRUCTION_SETS = {"portable": []}
if PLATFORM.endswith("x86_64") and not MSVC:
    INSTRUCTION_SETS["avx2"] = ["-mavx2", "-mfma"]
    INSTRUCTION_SETS["avx512"] = ["-mavx512f", "-mfma"]
HOT_LOOPS = ["sweep"] if MSVC else ["sweep", "lanes"]  # the second needs vector types
# Packing level and trend into one register lengthens the filter's chain.
OWN_FLAGS = {"recursion": ["-fno-tree-slp-vectorize"]}
OWN_FLAGS["lanes"] = ["-ffp-contract=off"]  # see `fused` in lanes.hpp


def extension(source: Path, flags: list[str]) -> Extension:
    common = ["-std=c++17", "-O3", "-g0", "-fno-math-errno", "-fvisibility=hidden"]
    common += ["-Wno-maybe-uninitialized"]  # parts that a form lacks are never read
    return Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        language="c++",
        include_dirs=[*map(Path.as_posix, HEADERS), np.get_include()],
        depends=[header.as_posix() for header in CORE.glob("*/*.hpp")],
        extra_compile_args=["/std:c++17", "/O2"] if MSVC else common + flags,
    )


extensions = [
    extension(
        CORE / "optimizer" / f"{loop}_{name}.pyx", flags + OWN_FLAGS.get(loop, [])
    )
    for loop in HOT_LOOPS
    for name, flags in INSTRUCTION_SETS.items()
]
extensions += [
    extension(source, OWN_FLAGS.get(source.stem, []))
    for source in sorted(CORE.parent.rglob("*.pyx"))
    if not source.stem.startswith(("sweep_", "lanes_"))
]

setup(
    ext_modules=cythonize(
        extensions,
        build_dir="build/checked" if CHECKED else "build/cython",
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count(), "force": CHECKED}},
)
