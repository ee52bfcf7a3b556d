"""The few SVG elements that the pictures use. The style sheet gives them their look, by class."""

from collections.abc import Iterable
from html import escape

from i2caudit.printable import one_line

CHARACTER_WIDTH = 6.8
"""Of a label's character, about."""


def number(value: float) -> str:
    """Return a coordinate."""
    return f"{value:.1f}".removesuffix(".0")


def path(kind: str, commands: str) -> str:
    """Return a path, or nothing for no commands."""
    return commands and f'<path class="{kind}" d="{commands}"/>'


def line(kind: str, *points: tuple[float, float]) -> str:
    """Return a line through the points."""
    return path(kind, through(points))


def through(points: Iterable[tuple[float, float]]) -> str:
    """Return the commands of a line through the points."""
    pairs = " ".join(f"{number(x)} {number(y)}" for x, y in points)
    return pairs and f"M{pairs}"


def box(kind: str, left: float, right: float, top: float, bottom: float) -> str:
    """Return a rectangle."""
    size = f'width="{number(max(right - left, 0))}" height="{number(bottom - top)}"'
    return f'<rect class="{kind}" x="{number(left)}" y="{number(top)}" {size}/>'


def text(kind: str, x: float, y: float, words: str) -> str:
    """Return a label. It is centred, unless its class is `start` or `end`."""
    return f'<text class="{kind}" x="{number(x)}" y="{number(y)}">{escape(one_line(words))}</text>'


def kept_inside(x: float, words: str, left: float, right: float) -> float:
    """Return the place nearest to `x` where a centred label lies between `left` and `right`."""
    half = len(words) * CHARACTER_WIDTH * 0.55
    return max(min(x, right - half), left + half)


def fault_label(x: float, words: str, width: float) -> str:
    """Return the words above a fault at `x`. Near a border they run inwards from it."""
    half = len(words) * CHARACTER_WIDTH * 0.65
    if half < x < width - half:
        return text("fault-label", x, 14, words)
    return text("fault-label start", 2, 14, words) if x <= half else text("fault-label end", width - 2, 14, words)


def picture(kind: str, width: int, height: float, title: str, elements: Iterable[str]) -> str:
    """Return a whole picture. `title` is what a screen reader says of it."""
    frame = f'class="{kind}" viewBox="0 0 {width} {number(height)}" role="img" aria-label="{escape(one_line(title))}"'
    return f"<svg {frame}>{''.join(elements)}</svg>"
