"""Build the Cython kernels and ship grammars/ inside the package; the rest is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

flags = ["-g0"] if "CFLAGS" in os.environ else ["-g0", "-O3"]
kernels = [
    Extension(f"pddl2sat.kernels.{source.stem}", [source.as_posix()], extra_compile_args=flags)
    for source in sorted(Path("compiler/pddl2sat/kernels").glob("*.pyx"))
]

setup(
    packages=[*find_packages("compiler"), "pddl2sat.grammars"],
    package_dir={"": "compiler", "pddl2sat.grammars": "grammars"},
    package_data={"": ["*.lark", "*.pyi", "py.typed", "*.css", "*.js"]},
    options={"build_ext": {"parallel": os.cpu_count()}},
    ext_modules=cythonize(
        kernels,
        build_dir="build/cython",
        include_path=["compiler"],
        compiler_directives={
            "language_level": 3,
            "boundscheck": False,
            "wraparound": False,
            "cdivision": True,
            "initializedcheck": False,
        },
    ),
)
