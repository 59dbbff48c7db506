"""Compile the kernels: each module that imports cython, or has directives for it."""

import os
import platform
import re
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

ROOTS = ["engine", "frontends"]
FLAGS = ["/O2"] if sys.platform == "win32" else ["-O2", "-g0", "-w", "-ffp-contract=off"]
if sys.platform != "win32" and platform.machine() in ("x86_64", "AMD64"):
    FLAGS.append("-mpopcnt")
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "auto_pickle": False,
    "binding": False,
}


def kernels() -> list[Extension]:
    """The largest first, so that all cores finish together."""
    sources = [
        source
        for root in ROOTS
        for source in Path(root).rglob("*.py")
        if re.search(r"(?m)^import cython$|^# cython:", source.read_text("utf-8"))
    ]
    return [
        Extension(".".join(path.with_suffix("").parts[1:]), [str(path)], extra_compile_args=FLAGS)
        for path in sorted(sources, key=lambda path: -path.stat().st_size)
    ]


def drop_stale(extensions: list[Extension]) -> None:
    """A kernel built in place would go on hiding a module that is no longer one."""
    current = {Path(extension.sources[0]).with_suffix("") for extension in extensions}
    for root in ROOTS:
        for built in Path(root).rglob("*.so"):
            if built.with_name(built.name.partition(".")[0]) not in current:
                built.unlink()


if __name__ == "__main__":
    cores = os.cpu_count() or 1
    drop_stale(extensions := kernels())
    setup(
        ext_modules=cythonize(
            [] if os.environ.get("VOQC_REWRITE_NO_KERNELS") else extensions,
            include_path=ROOTS,
            build_dir="build/kernels",
            compiler_directives=DIRECTIVES,
            nthreads=cores if sys.platform == "linux" else 0,
            quiet=True,
        ),
        options={"build_ext": {"parallel": cores}},
    )
