"""Runs an iterator in a second thread, so that inflating or parsing overlaps the work on its results."""

import threading
from collections.abc import Generator, Iterator
from queue import Queue
from typing import TypeVar

T = TypeVar("T")


def ahead(items: Iterator[T], depth: int = 3) -> Generator[T, None, None]:
    """Yield `items`, made up to `depth` ahead. Closing the result ends the thread. `items` must not wait on a pipe."""
    queue: Queue[tuple[T] | BaseException | None] = Queue(depth)
    closed = threading.Event()

    def make() -> None:
        try:
            for item in items:
                queue.put((item,))
                if closed.is_set():
                    return
            queue.put(None)
        except BaseException as error:
            queue.put(error)

    thread = threading.Thread(target=make, name="i2caudit-reader", daemon=True)
    thread.start()
    try:
        while (entry := queue.get()) is not None:
            if isinstance(entry, BaseException):
                raise entry
            yield entry[0]
    finally:
        closed.set()
        while not queue.empty():
            queue.get()
        if thread is not threading.current_thread():
            thread.join(timeout=5)
