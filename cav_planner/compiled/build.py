"""Compiles the hot modules with Cython: python -m cav_planner.compiled.build [FOLDER]."""

import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from os import cpu_count
from pathlib import Path

from cav_planner.compiled import DECLARATIONS, DECLARED, FOLDER, MODULES, ROOT, RUNTIME, library_name, source_of

# Indices stay checked, so that a fault is an exception and not a wrong plan.
DIRECTIVES = "language_level=3,infer_types=True,cpow=True"
# Fused multiply-adds would round differently from the source. More optimisation only takes longer to build.
FLAGS = [] if sys.platform == "win32" else ["-O2", "-g0", "-ffp-contract=off"]
LOOPS = "cav_planner.model.loops"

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
    if RUNTIME in missing:  # first, since no other library loads without it
        _compile(missing.pop(0), libraries[RUNTIME])
    with ThreadPoolExecutor(cpu_count()) as pool:
        list(pool.map(_compile, missing, map(libraries.__getitem__, missing)))


def _compile(module: str, library: Path) -> None:
    name = module.rpartition(".")[2]
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        if module == RUNTIME:
            _run(work, "-m", "cython", f"--generate-shared={name}.c")
        elif source_of(module) in DECLARED:
            directives = f"{DIRECTIVES},annotation_typing=False,initializedcheck=False,wraparound=False"
            _run(
                work,
                "-m",
                "cython",
                f"--shared={RUNTIME}",
                "-X",
                directives,
                f"-I{ROOT}",
                "-o",
                f"{name}.c",
                str(source_of(module)),
            )
        else:
            source = _staged(module, work)
            _run(work, "-m", "cython", f"--shared={RUNTIME}", "-X", DIRECTIVES, "-I.", "-o", f"{name}.c", source)
        _run(work, "-c", _SETUP.format(name=name, flags=FLAGS), "--quiet", "build_ext", "--build-lib", "built")
        partial = shutil.move(next((work / "built").iterdir()), library.with_suffix(".partial"))
        Path(partial).replace(library)


def _staged(module: str, work: Path) -> str:
    """A copy in which the loop types are C's, and so are the private functions. The source needs no Cython to run.

    No line moves, so that a traceback still names the right one.
    """
    source = source_of(module).relative_to(ROOT)
    for file in (source, DECLARATIONS):
        (work / file).parent.mkdir(parents=True, exist_ok=True)
        for package in file.parents[:-1]:
            (work / package / "__init__.py").touch()
        shutil.copyfile(ROOT / file, work / file)
    text = (work / source).read_text(encoding="utf-8").replace('"""\n\n', '"""\nimport cython\n', 1)
    text = text.replace(f"from {LOOPS} import", f"from cython.cimports.{LOOPS} import")
    (work / source).write_text(text.replace("\n\ndef _", "\n@cython.cfunc\ndef _"), encoding="utf-8")
    return source.as_posix()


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
