"""Many runs of one function, each kept on disk so that a benchmark resumes, and the options that steer them."""

import argparse
import hashlib
import inspect
import json
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from importlib.metadata import distributions
from importlib.util import find_spec
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from tqdm import tqdm

from benchmarks.common import UnavailableError
from cav_planner.model.errors import InputError
from cav_traffic_sim.loading import load_settings
from cav_traffic_sim.settings import TripSettings

Figures = dict[str, Any]
ROOT = Path(__file__).parents[1]
EVERYTHING = ("benchmarks/*.py", "cav_planner/**/*.py", "cav_traffic_sim/**/*.py", "cav_tools/trip.py")
SUMO_ALONE = ("benchmarks/sumo_*.py", "cav_traffic_sim/traffic/**/*.py", "cav_traffic_sim/outcome/*.py")


def parser_for(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="any setting")
    parser.add_argument("--jobs", type=positive, default=1, help="processes (default: 1)")
    kept = "where finished runs are kept, so that the same command resumes (default: %(default)s)"
    parser.add_argument("--cache", type=Path, default=Path("results/benchmarks"), help=kept)
    return parser


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


@contextmanager
def options_of(parser: argparse.ArgumentParser, *modules: str, extra: str = "") -> Iterator[argparse.Namespace]:
    """Parses the command line, and turns what the user can mend into its error. `extra` installs the `modules`."""
    options = parser.parse_args()
    if missing := [module for module in modules if not find_spec(module)]:
        parser.error(f"{missing[0]} is not installed: pip install '.[{extra}]'")
    try:
        yield options
    except (InputError, UnavailableError, OSError) as error:
        parser.error(str(error))
    except KeyboardInterrupt:
        parser.exit(130, "Stopped. The same command goes on from here.\n")


def road_settings(options: argparse.Namespace, values: Mapping[str, Any]) -> TripSettings:
    """The road profile, then the benchmark's values, then the user's."""
    return load_settings(values={"profile": "road", **values}, assignments=options.set)


def gather(
    run: Callable[..., Figures], tasks: Sequence[tuple], options: argparse.Namespace, uses: Sequence[str] = EVERYTHING
) -> list[Figures]:
    """`run(*task)` for each task. A result is kept until the task, the code it `uses` or a package changes."""
    options.cache.mkdir(parents=True, exist_ok=True)
    sources = [file.read_bytes() for pattern in uses for file in sorted(ROOT.glob(pattern))]
    packages = sorted(f"{package.name} {package.version}" for package in distributions())
    stem = hashlib.sha256(repr((sources, packages)).encode())
    name = f"{Path(inspect.getfile(run)).stem}.{run.__name__}"
    files = [options.cache / f"{name}-{_digest(stem, task)}.json" for task in tasks]
    missing = [(run, task, file) for task, file in zip(tasks, files, strict=True) if not file.exists()]
    with ExitStack() as stack:
        each = map
        if options.jobs > 1 and missing:
            pool = ProcessPoolExecutor(options.jobs, get_context("spawn"))
            stack.callback(pool.shutdown, cancel_futures=True)
            each = pool.map
        for _ in tqdm(each(_keep, missing), name, len(missing), leave=False, disable=not sys.stderr.isatty()):
            pass
    return [json.loads(file.read_bytes()) for file in files]


def _digest(stem: Any, task: tuple) -> str:
    digest = stem.copy()
    for part in task:
        source = Path(part.traffic) if isinstance(part, TripSettings) else part
        digest.update(source.read_bytes() if isinstance(source, Path) and source.is_file() else b"")
        digest.update(repr(part).encode())
    return digest.hexdigest()[:20]


def _keep(work: tuple[Callable[..., object], tuple, Path]) -> None:
    run, task, file = work
    unfinished = file.with_suffix(".part")
    unfinished.write_text(json.dumps(run(*task)), encoding="utf-8")
    unfinished.replace(file)
