"""The docs say what the tool does."""

import re
import runpy
import shlex
import shutil

import pytest

from i2caudit import chips
from i2caudit.chips.load import effects, entries, fields, simulation, top
from support import ROOT, SHARED, findings, index, needs_shared, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
GUIDES = ("getting-started", "ci", "production-line", "own-chip")
"""The guide to the simulator runs other programs, and is tested in tests/simulator."""
REFERENCES = ("checking", "chip-classes", "imports", "naming", "output", "regression", "reports", "troubleshooting")


def read(name):
    return (ROOT / name).read_text(encoding="utf-8")


def blocks(name, language):
    return [text for kind, text in re.findall(r"^```(\w*)\n(.*?)^```", read(name), re.S | re.M) if kind == language]


def missing(excerpts, whole):
    """The pieces that `whole` lacks. In an excerpt, `...` stands for anything."""
    return [piece for excerpt in excerpts for piece in excerpt.split("...\n") if piece not in whole]


@pytest.fixture(autouse=True)
def _in_the_checkout(monkeypatch):
    monkeypatch.chdir(ROOT)


def test_generated_pages_are_fresh():
    for path, text in runpy.run_path("docs/generate.py")["pages"]().items():
        assert path.read_text(encoding="utf-8") == text, "run python docs/generate.py"


@pytest.mark.parametrize("page", ["README.md", *(f"docs/{name}.md" for name in (*GUIDES, *REFERENCES))])
def test_the_commands_of_a_page_run_in_order_and_print_what_it_shows(page, tmp_path, monkeypatch):
    for folder in ("captures", "examples"):
        shutil.copytree(folder, tmp_path / folder)
    monkeypatch.setattr("webbrowser.open", bool)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    commands, printed = re.findall(r"(?:^|bin/)i2caudit (.*)", "".join(blocks(page, "sh")), re.M), ""
    assert commands
    for command in commands:
        code, out, err = run(*shlex.split(command, comments=True))
        assert (code, "matched nothing" in err) == (command.endswith("# exits with 1"), False), (command, err)
        printed += out
    assert missing(blocks(page, ""), printed) == []


@pytest.mark.parametrize(
    ("page", "language", "file"),
    [
        ("ci", "golden", "captures/boot.golden"),
        ("production-line", "toml", "examples/station/board.toml"),
        ("own-chip", "toml", "examples/chips/mcp9808.toml"),
        ("chip-classes", "python", "examples/chips/heater.py"),
        ("requirements", "toml", "captures/board.toml"),
    ],
)
def test_what_a_page_quotes_is_in_the_file(page, language, file):
    assert (excerpts := blocks(f"docs/{page}.md", language))
    assert missing(excerpts, read(file)) == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", read(page)):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", read(path), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_readme_links_to_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name}" not in read("README.md")] == []


def test_the_reference_has_every_key_of_a_chip_file():
    modules = effects, entries, fields, simulation, top
    keys = {key for module in modules for name, each in vars(module).items() if "_KEYS" in name for key in each}
    page = read("docs/chip-files.md")
    assert {key for key in keys if " " not in key and not re.search(rf"\b{key}\b", page)} <= {"watched"}


def test_the_pages_on_classes_name_all_that_the_kit_exports():
    words = re.findall(r"\w+", " ".join(read(f"docs/{page}.md") for page in ("chip-classes", "chip-api", "upgrading")))
    assert set(chips.__all__) - set(words) == set()


def test_the_architecture_names_every_folder_and_nothing_else():
    package = ROOT / "decoders/i2caudit"
    named = set(re.findall(r"`([\w/]+(?:/|\.py))`", read("docs/architecture.md")))
    folders = [*package.glob("*/__init__.py"), *package.glob("validator/*/__init__.py")]
    assert {f"{each.parent.name}/" for each in folders} - named == set()
    assert [name for name in named if not ((ROOT / name).exists() or any(package.rglob(name)))] == []


@needs_shared
def test_each_real_capture_has_its_source_listed():
    folders = (SHARED / "captures").iterdir()
    files = {f"{folder.name}/{row['file']}" for folder in folders if folder.name != "drivers" for row in index(folder)}
    assert {line.split("\t")[0] for line in read("tests/real_captures.tsv").splitlines()[1:]} == files


def test_the_example_chip_is_named_by_its_evidence():
    assert (
        "MCP9808 TA → 0x0194"
        in run("decode", "examples/chips/mcp9808.i2c", "--load", "examples/chips/mcp9808.toml").out
    )


def test_the_board_file_example(tmp_path):
    (tmp_path / "board.toml").write_text(blocks("docs/checking.md", "toml")[0])
    found = findings("captures/boot-faulty.sr", "--board", tmp_path / "board.toml")
    assert [(f["rule"], bool(f["waived"])) for f in found] == [
        ("eeprom-busy", False),
        ("missing-nack", True),
        ("timing", False),
    ]


def test_the_bus_text_example_is_checked_and_drawn(tmp_path):
    (tmp_path / "a.i2c").write_text(blocks("docs/bus-text.md", "")[0])
    assert findings(tmp_path / "a.i2c", "--chip", "ISL76534,wp=WP") == []
    assert run(*blocks("docs/bus-text.md", "sh")[0].split()[1:-1], tmp_path / "boot.sr").code == 0


def test_the_python_example(capsys):
    exec(blocks("docs/output.md", "python")[0], {})
    out = capsys.readouterr().out
    assert (out.startswith("False {}"), "eeprom-busy" in out) == (True, True)
