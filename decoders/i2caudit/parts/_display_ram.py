"""The RAM of a display of 64 rows, and the pointer that runs through its window."""

from collections.abc import Iterator
from functools import lru_cache

PAGES, ROWS = 8, 64
HORIZONTAL, VERTICAL, PAGED = range(3)
_PIXELS = [f"{byte:08b}"[::-1] for byte in range(256)]


class Ram:
    """The display RAM, page after page, and its pointer. A byte is 8 pixels of one column, the lowest bit on top."""

    def __init__(self, width: int) -> None:
        self.width = width
        self.column: int | None = None
        self.page: int | None = None
        self.columns, self.pages = (0, self.width - 1), (0, PAGES - 1)
        """The first and the last of the window."""
        self.forget()

    def forget(self) -> None:
        """Make its contents unknown."""
        self.values, self.known = bytearray(PAGES * self.width), bytearray(PAGES * self.width)

    def store(self, data: bytes, mode: int) -> Iterator[tuple[int | None, int, int]]:
        """Yield where each straight run of `data` goes, with its bounds in `data`. None is a place that is unknown."""
        at, down = 0, mode == VERTICAL
        while at < len(data):
            column, page = self.column, self.page
            if column is None or page is None:
                self.column = self.page = None
                self.forget()
                yield None, at, len(data)
                return
            place, step = page * self.width + column, self.width if down else 1
            room = _room(page, self.pages, PAGES) if down else _room(column, self.columns, self.width)
            run = data[at : at + room]
            cells = slice(place, place + len(run) * step, step)
            self.values[cells], self.known[cells] = run, b"\1" * len(run)
            if down:
                self.page, wrapped = _moved(page, len(run), self.pages, PAGES)
                self.column = _moved(column, 1, self.columns, self.width)[0] if wrapped else column
            else:
                self.column, wrapped = _moved(column, len(run), self.columns, self.width)
                self.page = _moved(page, 1, self.pages, PAGES)[0] if wrapped and mode == HORIZONTAL else page
            yield place, at, at + len(run)
            at += len(run)

    def rows(self, inverse: bool) -> list[str]:
        """Return the rows of pixels."""
        pages = (slice(at, at + self.width) for at in range(0, PAGES * self.width, self.width))
        return [row for page in pages for row in _rows(bytes(self.values[page]), bytes(self.known[page]), inverse)]


@lru_cache(4 * PAGES)
def _rows(values: bytes, known: bytes, inverse: bool) -> list[str]:
    columns = (_PIXELS[value ^ 0xFF * inverse] if seen else "?" * 8 for value, seen in zip(values, known, strict=True))
    pixels = "".join(columns)
    return [pixels[bit::8] for bit in range(8)]


def _room(at: int, window: tuple[int, int], size: int) -> int:
    return (window[1] + 1 if at <= window[1] else size) - at


def _moved(at: int, steps: int, window: tuple[int, int], size: int) -> tuple[int, bool]:
    """Return a counter after `steps`, and whether it passed the end of its window."""
    return (window[0], True) if at + steps == window[1] + 1 else ((at + steps) % size, False)
