"""Work that takes longer than a cycle. A node does it on another thread, and a bag's reader waits for it."""

from collections.abc import Callable
from concurrent.futures import Future
from threading import Thread
from typing import Any

Runner = Callable[[Callable[[], Any]], Future[Any]]


def at_once(work: Callable[[], Any]) -> Future[Any]:
    _fill(future := Future[Any](), work)
    return future


def in_the_background(work: Callable[[], Any]) -> Future[Any]:
    # An executor's thread would hold up the node's exit.
    Thread(target=_fill, args=(future := Future[Any](), work), daemon=True).start()
    return future


def _fill(future: Future[Any], work: Callable[[], Any]) -> None:
    try:
        future.set_result(work())
    except Exception as error:  # noqa: BLE001 (it is raised again where the result is asked for)
        future.set_exception(error)
