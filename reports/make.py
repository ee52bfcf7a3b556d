"""Makes the example reports from the synthetic captures in captures/: `python reports/make.py [FOLDER]`.

With `--picture` it also makes docs/report.png, which needs Playwright and Chromium.
"""

import shutil
import sys
from contextlib import chdir
from pathlib import Path

from i2caudit.regression.batch import Reference
from i2caudit.run.options import Options
from i2caudit.writers.report import Request, write_report

ROOT = Path(__file__).resolve().parent.parent
CLEAN, FAULTY = "captures/boot-clean.sr", "captures/boot-faulty.sr"
OPTIONS = Options(board="captures/board.toml")
EXAMPLES = {
    "boot-clean.html": Request([CLEAN], OPTIONS),
    "boot-faulty.html": Request([FAULTY], OPTIONS, golden=Reference(CLEAN, OPTIONS)),
    "boot-faulty.csv": Request([FAULTY], OPTIONS),
    "sensor-board.html": Request(["captures/sensor-board.sr"], Options(chips=["SHT3x@0x44,limits.temperature=20..30"])),
    "both-boots.html": Request([CLEAN, FAULTY], OPTIONS, jobs=1),
}


def make(folder: Path) -> None:
    """Write the examples into `folder`. They name their inputs as seen from the project's root."""
    folder = folder.resolve()
    with chdir(ROOT):
        for name, request in EXAMPLES.items():
            write_report(folder / name, request)


def picture(page: Path) -> None:
    """Save the top of a page, down to its explorer, as docs/report.png."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        tab = browser.new_page(viewport={"width": 1280, "height": 860})
        tab.goto(page.resolve().as_uri())
        tab.locator(".rows .row", has_text="DAC1 ←").click()
        tab.get_by_role("button", name="Next finding").click()
        tab.keyboard.press("ArrowUp")
        tab.locator(".chosen", has_text="+EEPROM").wait_for()
        bottom = tab.evaluate("""() => {
            document.activeElement.blur();
            scrollTo(0, 0);
            return document.querySelector(".viewer").getBoundingClientRect().bottom;
        }""")
        tab.mouse.move(0, 0)
        area = {"x": 0, "y": 0, "width": 1280, "height": bottom + 16}
        tab.screenshot(path=ROOT / "docs" / "report.png", full_page=True, clip=area)


if __name__ == "__main__":
    folder = Path(next((word for word in sys.argv[1:] if word != "--picture"), ROOT / "reports"))
    make(folder)
    if "--picture" in sys.argv:
        picture(folder / "boot-faulty.html")
