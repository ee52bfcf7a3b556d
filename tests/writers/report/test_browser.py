"""The page in headless Chromium."""

import re
import shutil

import pytest

from support import EXPORTS, events, needs_shared
from traffic import bus_text, read, write
from writers.report.pages import BOARD, CLEAN, FAULTY, HOSTILE, hostile_inputs, page, script

playwright = pytest.importorskip("playwright.sync_api", reason="needs Playwright, from the extra `test`")
expect = playwright.expect
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs chromium on PATH")
ROWS, CHOSEN = ".rows .row", ".rows [aria-selected=true]"


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        expect.set_options(timeout=30_000)
        yield driver.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def show(browser, tmp_path):
    """Opens the report of a command line. No page may log, throw, ask or request anything."""
    noise = []

    def open_page(*args, **settings):
        page(tmp_path, *args)
        tab, address = browser.new_page(**settings), (tmp_path / "audit.html").as_uri()
        for kind in ("console", "pageerror", "dialog"):
            tab.on(kind, lambda what: noise.append(what))
        tab.on("request", lambda request: request.url.partition("#")[0] == address or noise.append(request.url))
        tab.goto(address)
        return tab

    yield open_page
    for context in browser.contexts:
        context.close()
    assert noise == []


def go(tab, time):
    tab.fill("[name=time]", time)
    tab.press("[name=time]", "Enter")


def track(tab, title):
    return tab.locator(".track", has=tab.locator("p", has_text=title)).locator("svg")


def test_a_click_on_an_ordinary_event_shows_its_waveform_and_the_state(show):
    tab = show(FAULTY, *BOARD, viewport={"width": 1400, "height": 1400})
    tab.locator(ROWS, has_text="DAC7 ← 0x1B0").click()
    state = tab.locator(".chips")
    expect(state).to_contain_text("DAC70x1B06.223 V")
    expect(state).not_to_contain_text("DAC15")
    expect(state.locator(".gamma")).to_have_count(1)
    tab.keyboard.press("r")
    expect(track(tab, "Bytes")).to_have_text(re.compile("0x74 writeACK.*0x07ACK.*0x41ACK.*0xA3ACK"))
    expect(state).to_contain_text("DAC70x1A36.035 V · EEPROM 0x1A3")
    # The bits are read off the drawn lines: the height of SDA at each rise of SCL.
    scl, sda = (
        re.findall(r"H([\d.]+)V[\d.]+V([\d.]+)", track(tab, line).locator(".wire").get_attribute("d"))
        for line in ("SCL", "SDA")
    )
    bits = "".join("01"[[y for x, y in sda if float(x) < float(rise)][-1] == "5.5"] for rise, y in scl if y == "5.5")
    assert bits[:36] == "".join(f"{byte:08b}0" for byte in b"\xe8\x07\x41\xa3")
    assert "".join(track(tab, "Bytes").locator(".bits").all_text_contents()) == bits[:36]


def test_going_to_a_time_a_finding_and_back_by_the_address(show):
    tab = show(FAULTY, *BOARD)
    go(tab, "44,457 ms")
    expect(tab.locator(CHOSEN)).to_contain_text("DAC15 ← 0x208")
    for key, rule in (("n", "missing-nack"), ("n", "timing"), ("N", "missing-nack"), ("N", "eeprom-busy")):
        tab.keyboard.press(key)
        expect(tab.locator(CHOSEN)).to_contain_text(rule)
    tab.keyboard.press("N")
    expect(tab.locator(".status")).to_have_text("No earlier finding is listed.")
    tab.fill("[name=only]", "gamma")
    expect(tab).to_have_url(re.compile("finding=1&only=gamma"))
    ruler = tab.locator(".ruler svg").text_content()
    tab.reload()
    expect(tab.locator(CHOSEN)).to_contain_text("eeprom-busy")
    expect(tab.locator(".ruler svg")).to_have_text(ruler)
    expect(tab.locator(".tally")).to_have_text("22 of 74 events, 1 finding occurrence")
    for time, answer in (("soon", "no time"), ("1 s", "This page holds 0 s to")):
        go(tab, time)
        expect(tab.locator(".status")).to_contain_text(answer)


def test_the_mouse_zooms_pans_and_measures(show, tmp_path):
    tab = show(script(tmp_path, "IRQ=0\nS 20W+ 01+ P\nwait 3ms\nIRQ=1\nwait 2ms\nIRQ=0\nwait 3ms\nS 20W+ 02+ P", True))
    pin, ruler = track(tab, "IRQ"), tab.locator(".ruler svg")
    rise, fall = map(float, re.findall(r"H([\d.]+)V", pin.locator(".wire").get_attribute("d")))
    pin.click(position={"x": rise + 3, "y": 9})
    pin.click(position={"x": fall - 3, "y": 9}, modifiers=["Shift"])
    expect(tab.locator(".cursors")).to_contain_text("Δ 2 ms 500 Hz")
    whole = ruler.text_content()
    tab.mouse.wheel(0, -2000)
    expect(ruler).to_contain_text(re.compile(r"5\.\d\d\d ms"))
    close = ruler.text_content()
    pin.drag_to(pin, source_position={"x": 500, "y": 9}, target_position={"x": 100, "y": 9})
    expect(ruler).not_to_have_text(close)
    tab.keyboard.press("0")
    expect(ruler).to_have_text(whole)


def test_the_filter_means_what_only_means(show, tmp_path):
    traffic = bus_text("W 00 Sr R 53 05 14 02 07 09 26; W 01 Sr R 05", 0x68) + bus_text("W 01 03 FF; W 0A 00 10", 0x74)
    path = script(tmp_path, traffic + bus_text("W 05 Sr R 01; W 06 Sr R 02; W 05 07; W 06; 1s; W-", 0x20))
    chips = "--chip", "DS3231@0x68", "--chip", "ISL76534@0x74,name=gamma", "--no-guess"
    tab = show(path, *chips)
    terms = "DAC1|dac1*|SECONDS|MINUTES|0x68:TIME|0x20:0x5|0x20:reads|0x20:writes|gamma DAC10 <-|DS3231, 0x020|0x05|DAC"
    for term in terms.split("|"):
        tab.fill("[name=only]", term)
        wanted = [event["text"] for event in events(path, *chips, "--only", term)]
        expect(tab.locator(f"{ROWS}:not(.of-finding) span:nth-child(4)"), term).to_have_text(wanted)
    tab.fill("[name=only]", "")
    tab.fill("[name=text]", "-> 02")
    expect(tab.locator(ROWS)).to_contain_text(["0x20 ← 06", "0x20 → 02"])


def test_findings_can_be_left_out_and_a_lane_drops_its_chip_s_name(show, tmp_path):
    chips = "--chip", "LM75@0x48,name=air inlet", "--chip", "LM75@0x49,name=outlet"
    tab = show(script(tmp_path, "S 48R+ 19+ 00+ P"), *chips)
    tab.select_option("[name=op]", label="No findings")
    expect(tab.locator(ROWS)).to_contain_text(["TEMP → 0x1900"])
    expect(tab.locator(f"{ROWS}.of-finding")).to_have_count(0)
    expect(track(tab, "LM75@0x48")).to_have_text("TEMP → 0x1900")


def test_links_lead_to_their_place_through_the_filter(show):
    tab = show(FAULTY, *BOARD, "--golden", CLEAN)
    links = {"#f2 .to-event a": "B.OUT14 → 0x10", ".changes a": "DAC15 ← 0x208", "#requirements a >> nth=0": "DAC1 ←"}
    links["#f3 .to-fault a"] = "timing"
    for link, row in links.items():
        tab.fill("[name=text]", "no such event")
        tab.locator(link).press("Enter")
        expect(tab.locator(CHOSEN)).to_contain_text(row)
        expect(tab.locator(".stage")).to_be_focused()
    tab.locator(".chosen a").click()
    expect(tab.locator("#f3")).to_be_in_viewport()


def test_a_plot_and_a_display_follow_the_cursor(show, tmp_path):
    frames = (
        f"{at} {write(0x3C, '00 B0 00 10')}\n{write(0x3C, [0x40, *[1] * at])}\n{read(0x48, [20 + at, 0], '00')}"
        for at in (1, 2, 3)
    )
    tab = show(script(tmp_path, "\n".join(frames)), "--chip", "SSD1306@0x3C", "--chip", "LM75@0x48")
    expect(tab.locator(".stage")).to_contain_text("21 to 23 °C")
    assert track(tab, "temperature").locator(".dots").get_attribute("d").count("M") == 3
    for at in (1, 2):
        go(tab, f"{at}.5")
        expect(tab.locator(".chips .lit")).to_have_attribute("d", f"M0 0.5h{at}")
        expect(tab.locator(".chips")).to_contain_text(f"temperature{20 + at} °C")


@needs_shared
def test_an_analog_capture_has_its_samples(show):
    tab = show(EXPORTS / "scope-raw-codes.csv")
    expect(track(tab, "SCL").locator(".analog")).to_have_attribute("d", re.compile(".{999}"))


def test_every_event_of_a_long_capture_is_there(show, tmp_path):
    lines = [write(0x20, at.to_bytes(2)) for at in range(21_000)]
    tab = show(script(tmp_path, "\n".join([*lines[:10_500], "S 3CW- P", *lines[10_500:]]), True), "--no-guess")
    expect(tab.locator(".tally")).to_contain_text("21,001 events")
    tab.locator(".to-event a").first.click()
    tab.keyboard.press("ArrowDown")
    expect(track(tab, "Bytes").locator(".bits")).to_have_text(list(f"{0x40:08b}0{0x29:08b}0{0x04:08b}0"))
    tab.locator(".rows").evaluate("rows => rows.scrollTop = rows.scrollHeight")
    expect(tab.locator(ROWS).last).to_contain_text("0x20 ← 52 07")


def test_past_its_size_the_page_says_what_it_holds_and_how_to_go_on(show, tmp_path, monkeypatch):
    monkeypatch.setattr("i2caudit.writers.report.explorer.MOST_EVENTS", 30)
    reads = (f"{at} {read(0x48, [at, 0], '00')}" for at in range(1, 51))
    arguments = script(tmp_path, "\n".join([write(0x48, "01 02"), *reads])), "--chip", "LM75@0x48"
    note = show(*arguments).locator("#explorer .left-out")
    expect(note).to_contain_text("30 of 51 events")
    tab = show(*arguments, *note.locator("code").first.text_content().split())
    expect(tab.locator(ROWS, has_text="TEMP → 0x1E00")).to_contain_text("31")
    expect(tab.locator(".chips")).to_contain_text(re.compile("temperature50 °C.*0x02"))


def test_it_reads_without_javascript(show):
    tab = show(FAULTY, *BOARD, java_script_enabled=False)
    expect(tab.locator(".word")).to_be_in_viewport()
    expect(tab.locator(".worst li").last).to_be_in_viewport()
    for selector, count in (
        (".finding svg", 4),
        ("svg.chart", 5),
        (".pin", 3),
        ("#events tbody tr", 74),
        (".explorer", 0),
    ):
        expect(tab.locator(selector).locator("visible=true")).to_have_count(count)


@pytest.mark.parametrize("captures", [[FAULTY], [CLEAN, FAULTY]], ids=["one", "two"])
def test_a_phone_needs_no_sideways_scrolling(show, captures):
    tab = show(*captures, *BOARD, "--golden", CLEAN, "-j", 1, viewport={"width": 360, "height": 700})
    assert tab.evaluate("document.documentElement.scrollWidth") == 360


def test_it_follows_the_theme_and_prints_on_white(show):
    tab = show(FAULTY, *BOARD, color_scheme="dark")
    expect(tab.locator("body")).to_have_css("color", "rgb(228, 232, 238)")
    tab.emulate_media(media="print")
    expect(tab.locator("body")).to_have_css("color", "rgb(26, 34, 48)")
    expect(tab.locator("nav")).to_be_hidden()
    assert 5 <= len(re.findall(rb"/Type\s*/Page\b", tab.pdf())) <= 12


def test_a_print_is_the_audit_whatever_the_zoom_and_names_the_filter(show):
    tab = show(FAULTY, *BOARD)
    go(tab, "2.925ms")
    tab.fill("[name=only]", "DAC7")
    tab.emulate_media(media="print")
    expect(tab.locator(".viewer")).to_be_hidden()
    expect(tab.locator(".axis")).to_contain_text("40 ms")
    expect(tab.locator("#events").get_by_text("A filter is on: only DAC7. It leaves 3 of 74 events")).to_be_visible()
    expect(tab.locator("#events tbody tr:visible")).to_have_count(3)
    tab.set_viewport_size({"width": 703, "height": 1000})  # A4 within its margins
    sizes_pt = tab.locator(":is(svg text, pre, td, small):visible").evaluate_all(
        "all => all.map(e => parseFloat(getComputedStyle(e).fontSize) * (e.getScreenCTM?.().a ?? 1) * 0.75)"
    )
    assert min(sizes_pt) >= 6


def test_a_capture_opens_from_the_table(show):
    tab = show(CLEAN, FAULTY, *BOARD, "-j", 1)
    tab.locator("#captures").get_by_role("link", name="boot-faulty.sr").click()
    expect(tab.locator("#c2-summary .word")).to_be_in_viewport()
    tab.locator("#c2-f1 .to-event a").click()
    expect(tab.locator(CHOSEN)).to_contain_text("ISL76534 no answer")
    expect(tab).to_have_url(re.compile(r"#c2-explorer\?.*event=22"))
    tab.reload()
    expect(tab.locator("#c2-explorer").locator(CHOSEN)).to_contain_text("ISL76534 no answer")


def test_markup_from_users_does_nothing(show, tmp_path):
    tab = show(*hostile_inputs(tmp_path))
    tab.locator(ROWS).last.click()
    expect(tab.locator(".stage")).to_contain_text(HOSTILE)
    expect(tab.locator("img")).to_have_count(0)
    expect(tab.locator("#f1")).to_contain_text(HOSTILE)
