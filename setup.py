"""Build csrc/ into one static library, and each bdcore/_native/*.pyx into a module over it.

BDCORE_STRICT=1 turns C warnings into errors. BDCORE_SANITIZE=1 adds AddressSanitizer and UBSan.
BDCORE_QUICK=1 leaves the Cython modules unoptimised, for a build that is only checked.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_clib import build_clib
from setuptools.command.build_ext import build_ext

SOURCES = sorted(map(str, Path("csrc").rglob("*.c")))
HEADERS = sorted(map(str, Path("csrc").rglob("*.h")))

# No -march: vector code names its instruction set per function, and is chosen at run time.
COMMON = ["-pthread", "-g0"]
WARNINGS = ["-Wall", "-Wextra", "-Wshadow", "-Wstrict-prototypes", "-Wvla"]
STRICT = ["-Werror"] if os.environ.get("BDCORE_STRICT") == "1" else []
QUICK = ["-O0"] if os.environ.get("BDCORE_QUICK") == "1" else []
if os.environ.get("BDCORE_SANITIZE") == "1":
    COMMON += [
        "-O1",
        "-g1",
        "-fsanitize=address,undefined",
        "-fno-sanitize-recover=all",
        "-fno-wrapv",
    ]


class BuildLibrary(build_clib):
    """Compile the library's files in parallel."""

    def build_libraries(self, libraries: list) -> None:
        compile_files = self.compiler.compile

        def compile_each(sources: list[str], **options: object) -> None:
            with ThreadPoolExecutor(os.cpu_count()) as pool:
                list(pool.map(lambda source: compile_files([source], **options), sources))

        self.compiler.compile = compile_each
        super().build_libraries(libraries)


class BuildExtensions(build_ext):
    """Build the library first, also for `build_ext --inplace`, then the modules in parallel."""

    def run(self) -> None:
        self.run_command("build_clib")
        self.parallel = self.parallel or os.cpu_count()
        super().run()


library = {
    "sources": SOURCES,
    "include_dirs": ["csrc"],
    "obj_deps": {"": HEADERS},
    "macros": [("_DEFAULT_SOURCE", None)],
    "cflags": ["-std=c11", "-O3", "-fvisibility=hidden", *COMMON, *WARNINGS, *STRICT],
}
modules = [
    Extension(
        f"bdcore._native.{path.stem}",
        [str(path)],
        include_dirs=["csrc"],
        depends=SOURCES + HEADERS,
        libraries=["m"],
        extra_compile_args=["-O2", "-Wall", *COMMON, *STRICT, *QUICK],
        extra_link_args=COMMON,
    )
    for path in sorted(Path("bdcore/_native").glob("*.pyx"))
]
directives = {"language_level": 3, "boundscheck": False, "wraparound": False, "cdivision": True}

setup(
    libraries=[("bdcore_c", library)],
    ext_modules=cythonize(modules, build_dir="build/cython", compiler_directives=directives),
    cmdclass={"build_clib": BuildLibrary, "build_ext": BuildExtensions},
)
