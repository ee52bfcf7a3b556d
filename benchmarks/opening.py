"""Times a report in headless Chromium, from the request until its explorer has drawn its rows."""

import shutil
import statistics
from pathlib import Path

_DRAWN_MS = """async () => {
    while (!document.querySelector(".rows .row")) await new Promise(requestAnimationFrame);
    return performance.now();
}"""


def opening_row(page: Path, peer: Path, runs: int) -> list[str]:
    """Return the cells of the benchmark's row. It needs Playwright, from the extra `test`."""
    from playwright.sync_api import sync_playwright

    times_s: dict[Path, list[float]] = {page: [], peer: []}
    tallies = {}
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        for path in [page, peer] * runs:
            with browser.new_page() as tab:
                tab.goto(path.absolute().as_uri())
                times_s[path].append(tab.evaluate(_DRAWN_MS) / 1000)
                tallies[path] = tab.inner_text(".tally").partition(", ")[0]
    own, other = map(statistics.median, times_s.values())
    work = f"The page of {tallies[page]} ({page.stat().st_size / 1e6:.1f} MB), opened in Chromium"
    return [work, f"{own:.2f} s", "", f"one of {tallies[peer]}", f"{other:.2f} s", f"{own / other:.2f} × its time"]
