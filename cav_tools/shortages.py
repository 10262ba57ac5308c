"""Tells a machine that has run out of memory or of disk from bad input and from a fault of the program."""

import errno
import mmap
from collections.abc import Iterator
from typing import NamedTuple

from cav_tools.exits import Exit

MEMORY_TO_START = 256 * 2**20
"""Bytes that the numerical libraries map as they load. OpenBLAS ends the process with status 1 if it cannot."""
KEPT = "Earlier results are as they were"


class Shortage(NamedTuple):
    message: str
    status: Exit


def check_memory() -> None:
    """Raises MemoryError if there is too little to load the libraries in. No page is touched, so it costs nothing."""
    try:
        mmap.mmap(-1, MEMORY_TO_START).close()
    except OSError as error:
        raise MemoryError from error


def shortage_behind(error: BaseException) -> Shortage | None:
    for cause in _chain(error):
        number = cause.errno if isinstance(cause, OSError) else None
        if isinstance(cause, MemoryError) or number == errno.ENOMEM or _is_unmapped_library(cause):
            return Shortage(f"out of memory. {KEPT}; free some, raise `ulimit -v`, or lower --jobs", Exit.NO_MEMORY)
        if isinstance(cause, OSError) and number in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            place = f" for {cause.filename}" if cause.filename else ""
            cure = "free some space, or write to another disk"
            return Shortage(f"no room on the disk{place} ({cause.strerror}). {KEPT}; {cure}", Exit.NO_DISK)
    return None


def _is_unmapped_library(error: BaseException) -> bool:
    """The loader gives no error number."""
    return isinstance(error, ImportError | OSError) and "failed to map segment" in str(error)


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__
