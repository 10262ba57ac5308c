"""Compiles the hot modules with Cython: python -m cav_planner.compiled.build [FOLDER]."""

import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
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
setup(name="library", packages=[], ext_modules=[Extension({name!r}, [{name!r} + ".c"], extra_compile_args={flags!r})])
"""


class CompileError(Exception):
    """With the compiler's words."""


def build(folder: Path = FOLDER) -> None:
    """Leaves the current libraries in a folder, and no others. Those that are there already are kept."""
    folder.mkdir(parents=True, exist_ok=True)
    libraries = {module: folder / library_name(module) for module in (RUNTIME, *MODULES)}
    for library in {*folder.glob("*.so"), *folder.glob("*.pyd")} - {*libraries.values()}:
        library.unlink()
    missing = [module for module, library in libraries.items() if not library.exists()]
    with ThreadPoolExecutor(cpu_count()) as pool:
        list(pool.map(_compile, missing, map(libraries.__getitem__, missing)))


def _compile(module: str, library: Path) -> None:
    name = module.rpartition(".")[2]
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        if module == RUNTIME:
            _run(work, "-m", "cython", f"--generate-shared={name}.c")
        else:
            options = f"--shared={RUNTIME}", "-X", DIRECTIVES, f"-I{ROOT}", "-o", f"{name}.c"
            _run(work, "-m", "cython", *options, str(source_of(module)))
        _run(work, "-c", _SETUP.format(name=name, flags=FLAGS), "--quiet", "build_ext", "--build-lib", "built")
        partial = shutil.move(next((work / "built").iterdir()), library.with_suffix(".partial"))
        Path(partial).replace(library)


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
