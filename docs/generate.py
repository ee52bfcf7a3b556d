"""Writes the index of parts, and the pages of the docs that come from the code. Run it after changing either."""

from pathlib import Path

from i2caudit.validator.board.library import INDEX, index_text
from i2caudit.writers.catalogue.part_pages import parts_markdown
from i2caudit.writers.catalogue.rule_pages import rules_markdown
from i2caudit.writers.catalogue.sheet import library_sheets

DOCS = Path(__file__).parent


def pages() -> dict[Path, str]:
    """Return the text that each page should have."""
    return {
        DOCS / "rules.md": rules_markdown(),
        DOCS / "parts.md": parts_markdown(library_sheets()),
        INDEX: index_text(),
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
