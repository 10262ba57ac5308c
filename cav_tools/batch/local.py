"""Workers on this machine."""

import multiprocessing
import os
import signal
from collections.abc import Generator, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait

from cav_tools.batch.job import Failed, Finished, Job, run_job


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_locally(jobs: Sequence[Job], workers: int) -> Generator[Finished | Failed, None, None]:
    """Outcomes as they come. Unlike in a process pool, a worker that dies takes only its own trip with it."""
    waiting = list(reversed(jobs))
    idle: list[_Worker] = []
    busy: list[_Worker] = []
    try:
        while waiting or busy:
            while waiting and len(busy) < workers:
                busy.append(idle.pop() if idle else _Worker())
                busy[-1].give(waiting.pop())
            ready = wait([worker.pipe for worker in busy])
            for worker in [worker for worker in busy if worker.pipe in ready]:
                outcome = worker.take()
                busy.remove(worker)
                if worker.process.is_alive():
                    idle.append(worker)
                yield outcome
    finally:
        for worker in (*idle, *busy):
            worker.process.kill()
            worker.process.join()


class _Worker:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(far_end,), daemon=True)
        # Ctrl-C reaches the whole process group, and is for the parent alone to handle. The child inherits this.
        previous = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            self.process.start()
        finally:
            signal.signal(signal.SIGINT, previous)
        far_end.close()
        self._name = ""

    def give(self, job: Job) -> None:
        self._name = job.name
        with suppress(ConnectionError):  # `take` reports it
            self.pipe.send(job)

    def take(self) -> Finished | Failed:
        try:
            return self.pipe.recv()
        except (EOFError, ConnectionError):
            self.process.join()
            return Failed(self._name, f"its worker process died with status {self.process.exitcode}")


def _serve(pipe: Connection) -> None:
    with suppress(EOFError, ConnectionError):  # the parent has gone
        while True:
            pipe.send(run_job(pipe.recv()))
