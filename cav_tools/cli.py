"""The `cav-planner` command."""

import argparse
import importlib
import io
import os
import signal
import sys
import traceback
from collections.abc import Sequence

from cav_planner import __version__, compiled
from cav_planner.model.errors import InputError
from cav_planner.threads import use_one_blas_thread
from cav_tools.exits import Exit, Interrupted, interrupt
from cav_tools.shortages import check_memory, shortage_behind

COMMANDS = {
    "highway": "drive one trip with a simulator node and a planner node over DDS",
    "trip": "drive the same trip in one process, without ROS",
    "demo": "drive a simulated real car on a winding road through the bridge, over DDS",
    "view": "serve a live page of what a running planner sees and means to do",
    "shadow": "plan beside a drive in a bag from your own vehicle, and report what would have differed",
    "replay": "plan again from a bag's inputs and compare with its outputs",
    "animate": "make an animated GIF from a trip's results",
    "study": "rerun the paper's experiments",
    "penetration": "measure what a growing share of planned vehicles does to the traffic",
    "soak": "drive many kilometres and count the collisions",
    "suite": "drive many scenes, seeds or settings, or the cases of UN Regulation 157",
    "settings": "print every setting, as a file for --config",
}


def main(argv: Sequence[str] | None = None) -> int:
    use_one_blas_thread()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    previous = signal.signal(signal.SIGTERM, interrupt)
    try:
        status = _run(sys.argv[1:] if argv is None else argv)
        sys.stdout.flush()
        return status
    except KeyboardInterrupt as stop:
        return _fail("stopped", Exit.after(stop.signal if isinstance(stop, Interrupted) else signal.SIGINT))
    except BrokenPipeError:  # as in `cav-planner settings | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return Exit.DONE
    except Exception as error:
        message, status = _explained(error)
        if status is Exit.FAULT and os.environ.get("CAV_PLANNER_TRACEBACK"):
            raise
        return _fail(message, status)
    finally:
        signal.signal(signal.SIGTERM, previous)


def _run(argv: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="cav-planner",
        description="Trajectory planner for a connected automated vehicle on a highway.",
        epilog="`cav-planner COMMAND --help` lists a command's options.",
    )
    parser.add_argument("--version", action="store_true", help="print the version")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name, purpose in COMMANDS.items():
        options = commands.add_parser(name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}.")
        options.allow_abbrev = False  # a new option must not break somebody's script
        if name in argv[:1]:  # only the chosen command pays for its imports
            check_memory()
            command = importlib.import_module(f"cav_tools.commands.{name}")
            command.add_arguments(options)
            options.set_defaults(run=command.run)
    arguments = parser.parse_args(argv)
    if arguments.version:
        print("cav-planner", __version__)
        return Exit.DONE
    if "run" not in arguments:
        parser.print_help(sys.stderr)
        return Exit.BAD_INPUT
    if slow := compiled.warning():
        print(f"cav-planner: {slow}", file=sys.stderr)
    return int(arguments.run(arguments))


def _explained(error: Exception) -> tuple[str, Exit]:
    traceback.clear_frames(error.__traceback__)  # they may hold all the memory that there is
    if shortage := shortage_behind(error):
        return shortage
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}", Exit.BAD_INPUT
    if isinstance(error, InputError | OSError):
        return str(error), Exit.BAD_INPUT
    place = traceback.extract_tb(error.__traceback__)[-1]
    cause = f"{error!r} at {place.filename}:{place.lineno}"
    return f"internal error: {cause}; CAV_PLANNER_TRACEBACK=1 shows more", Exit.FAULT


def _fail(message: str, status: int) -> int:
    print(f"cav-planner: {message}", file=sys.stderr)
    return int(status)
