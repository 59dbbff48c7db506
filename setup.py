"""Compile the kernels: every source module that imports cython."""

import os
import shutil
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

PACKAGES = {"frontends": "voqc_rewrite", "engine": "voqc_rewrite/engine"}
STAGE = Path("build/kernels")
FLAGS = ["/O2"] if sys.platform == "win32" else ["-O2", "-g0", "-ffp-contract=off"]
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "auto_pickle": False,
    "binding": False,
}


def staged_kernels() -> list[Extension]:
    """Copy the sources into their installed layout, which is where cimport looks for them."""
    kernels = []
    for folder, package in PACKAGES.items():
        for source in sorted([*Path(folder).rglob("*.py"), *Path(folder).rglob("*.pxd")]):
            module = Path(package) / source.relative_to(folder)
            (STAGE / module).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(source, STAGE / module)
            if source.suffix == ".py" and "import cython" in source.read_text("utf-8").splitlines():
                name = ".".join(module.with_suffix("").parts)
                kernels.append(Extension(name, [str(STAGE / module)], extra_compile_args=FLAGS))
    return kernels


if __name__ == "__main__":
    cores = os.cpu_count() or 1
    setup(
        ext_modules=cythonize(
            staged_kernels(),
            include_path=[str(STAGE)],
            compiler_directives=DIRECTIVES,
            nthreads=cores if sys.platform == "linux" else 0,
        ),
        options={"build_ext": {"parallel": cores}},
    )
