"""Work in other threads, such that the caller's can always be interrupted."""

import functools
import os
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import TypeVar

from jaxthermo.engine.settings import core_count

Result = TypeVar("Result")


@functools.cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(max(core_count() - 1, 1), "jaxthermo")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)


def share_out(work: Callable[[int], None], tasks: Iterable[int]) -> None:
    """Each core takes the next task when it is free. The caller's thread works too, so a busy pool cannot stall it."""
    waiting, helpers = deque(tasks), []

    def drain() -> None:
        while True:
            try:
                task = waiting.popleft()
            except IndexError:
                return
            work(task)

    try:
        with suppress(RuntimeError):  # no thread starts while Python is shutting down
            for _ in range(min(core_count(), len(waiting)) - 1):
                helpers.append(_pool().submit(drain))
        drain()
    finally:
        waiting.clear()
        for helper in helpers:
            if not helper.cancel():
                helper.result()


def interruptibly(function: Callable[..., Result], *arguments: object) -> Result:
    """Python sees Ctrl-C only between its own steps, so one long call of a library is made from another thread."""
    thread = ThreadPoolExecutor(1, "jaxthermo")
    try:
        future: Future[Result] = thread.submit(function, *arguments)
    except RuntimeError:
        return function(*arguments)
    thread.shutdown(wait=False)
    return future.result()
