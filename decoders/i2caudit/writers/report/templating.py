"""Jinja2, set up for the page."""

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from i2caudit.model import Evidence
from i2caudit.printable import one_line, without_controls
from i2caudit.units import format_frequency, format_time, plural
from i2caudit.validator.ledger import SEVERITIES
from i2caudit.version import __version__
from i2caudit.writers.report.timeline import WIDTH

ID_PREFIX = "<>"
"""Stands in each id and link of a capture until its place on the page is known. Escaped text can't hold it."""
EXPLORER_DATA = "<json {}>"
"""With a capture's prefix, it stands for megabytes that need no rendering."""


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__name__.rpartition(".")[0]),
        autoescape=True,
        finalize=lambda value: one_line(value) if type(value) is str else value,  # markup is a subclass
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"plural": plural, "time": format_time, "frequency": format_frequency}
    environment.filters |= {"grouped": "{:,}".format}
    environment.globals |= {"version": __version__, "severities": SEVERITIES, "lane_width": WIDTH}
    environment.globals["Evidence"] = Evidence
    environment.globals["prefix"] = environment.filters["safe"](ID_PREFIX)
    environment.globals["explorer_data"] = environment.filters["safe"](EXPLORER_DATA.format(ID_PREFIX))
    return environment


def render(template: str, **values: object) -> str:
    """Fill in a template. The indentation of its lines is dropped."""
    text = without_controls(_environment().get_template(template).render(**values))
    return "".join(line.lstrip(" ") + "\n" for line in text.split("\n") if line.strip())
