"""Compiles the hot modules with Cython: python -m cav_planner.compiled.build [FOLDER]."""

import shutil
import subprocess
import sys
import tempfile
from os import cpu_count
from pathlib import Path

from cav_planner.compiled import FOLDER, MODULES, ROOT, RUNTIME, library_name, source_of

# Types come from the .pxd files alone. Indices stay checked, so that a fault is an exception and not a wrong plan.
DIRECTIVES = (
    "language_level=3,annotation_typing=False,infer_types=True,cpow=True,initializedcheck=False,wraparound=False"
)
# Fused multiply-adds would round differently from the source. More optimisation only takes longer to build.
FLAGS = [] if sys.platform == "win32" else ["-O2", "-g0", "-ffp-contract=off"]

_SETUP = """
from setuptools import Extension, setup
extensions = [Extension(name, [name + ".c"], extra_compile_args={flags!r}) for name in {names!r}]
setup(name="libraries", packages=[], ext_modules=extensions)
"""


class CompileError(Exception):
    """With the compiler's words."""


def build(folder: Path = FOLDER) -> None:
    """Leaves the current libraries in a folder, and no others. Those that are there already are kept."""
    folder.mkdir(parents=True, exist_ok=True)
    libraries = {module: folder / library_name(module) for module in (RUNTIME, *MODULES)}
    for library in {*folder.glob("*.so"), *folder.glob("*.pyd")} - {*libraries.values()}:
        library.unlink()
    if missing := {module: library for module, library in libraries.items() if not library.exists()}:
        with tempfile.TemporaryDirectory() as work:
            _compile(Path(work), missing)


def _compile(work: Path, libraries: dict[str, Path]) -> None:
    """All in one run of each tool, since Cython takes longer to start than to translate a module."""
    by_name = {module.rpartition(".")[2]: library for module, library in libraries.items()}
    if RUNTIME in libraries:
        _run(work, "-m", "cython", "--generate-shared=runtime.c")
    if sources := [str(source_of(module)) for module in libraries if module != RUNTIME]:
        _run(work, "-m", "cython", f"--shared={RUNTIME}", "-X", DIRECTIVES, f"-I{ROOT}", "-o", str(work), *sources)
    setup = _SETUP.format(names=[*by_name], flags=FLAGS)
    _run(work, "-c", setup, "--quiet", "build_ext", "--build-lib=built", f"--parallel={cpu_count() or 1}")
    for built in (work / "built").iterdir():
        library = by_name[built.name.partition(".")[0]]
        Path(shutil.move(built, library.with_suffix(".partial"))).replace(library)


def _run(folder: Path, *arguments: str) -> None:
    result = subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True, check=False)
    if result.returncode:
        lines = (result.stdout + result.stderr).splitlines()
        raise CompileError("\n".join(line for line in lines if not line.startswith("warning: ")).strip())


if __name__ == "__main__":
    try:
        build(*map(Path, sys.argv[1:2]))
    except CompileError as error:
        sys.exit(f"The planner's loops could not be compiled, and will run as slower Python:\n{error}")
