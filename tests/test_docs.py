"""The docs say what the tool does."""

import re
import runpy
import shlex
import shutil

import pytest

from support import ROOT, findings, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(name, language):
    parts = re.findall(r"^```(\w*)\n(.*?)^```", (ROOT / name).read_text(encoding="utf-8"), re.S | re.M)
    return [text for kind, text in parts if kind == language]


@pytest.fixture(autouse=True)
def _in_the_checkout(monkeypatch):
    monkeypatch.chdir(ROOT)


def test_generated_pages_are_fresh():
    for path, text in runpy.run_path("docs/generate.py")["pages"]().items():
        assert path.read_text(encoding="utf-8") == text, "run python docs/generate.py"


def test_the_readme_shows_the_real_output_of_its_commands():
    commands = [block.partition("bin/i2caudit")[2] for block in blocks("README.md", "sh") if "bin/i2caudit" in block]
    for command, shown in zip(commands, blocks("README.md", ""), strict=True):
        printed = run(*shlex.split(command)).out
        assert all(piece in printed for piece in shown.split("...\n"))


def test_the_first_guide_shows_real_output():
    command, shown = (blocks("docs/getting-started.md", kind)[0] for kind in ("sh", ""))
    assert all(piece in run(*command.split()[1:]).out for piece in shown.split("...\n"))


@pytest.mark.parametrize("page", ["getting-started", "checking", "bus-text", "troubleshooting", "naming"])
def test_the_commands_of_a_page_run_in_order(page, tmp_path, monkeypatch):
    shutil.copytree("captures", tmp_path / "captures")
    monkeypatch.setattr("webbrowser.open", bool)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    text = "".join(blocks(f"docs/{page}.md", "sh") + blocks(f"docs/{page}.md", "console"))
    commands = re.findall(r"^(?:\$ )?i2caudit (.*)", text, re.M)
    assert commands
    for command in commands:
        code, _, err = run(*shlex.split(command, comments=True))
        assert code == int(command.startswith("check") and "faulty" in command), (command, err)


def test_the_production_line_guide(tmp_path, monkeypatch):
    shutil.copytree("examples/station", tmp_path / "examples/station")
    monkeypatch.chdir(tmp_path)
    page, printed = "docs/production-line.md", ""
    for command in "".join(blocks(page, "sh")).splitlines():
        code, out, err = run(*shlex.split(command, comments=True)[1:])
        assert code == command.endswith("# exits with 1"), (command, err)
        printed += out
    assert all(piece in printed for shown in blocks(page, "") for piece in shown.split("...\n"))
    assert blocks(page, "toml")[0] in (tmp_path / "examples/station/board.toml").read_text()


@pytest.mark.parametrize("page", ["own-chip", "imports"])
def test_the_commands_on_the_example_header_run(page, tmp_path, monkeypatch):
    shutil.copytree("examples/header", tmp_path / "examples/header")
    monkeypatch.chdir(tmp_path)
    commands = re.findall(r"^i2caudit (.*examples/.*)", "".join(blocks(f"docs/{page}.md", "sh")), re.M)
    assert [run(*shlex.split(command)).code for command in commands] == [0, 0]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_board_file_example(tmp_path):
    (tmp_path / "board.toml").write_text(blocks("docs/checking.md", "toml")[0])
    found = findings("captures/boot-faulty.sr", "--board", tmp_path / "board.toml")
    assert [(f["rule"], bool(f["waived"])) for f in found] == [
        ("eeprom-busy", False),
        ("missing-nack", True),
        ("timing", False),
    ]


def test_the_bus_text_example(tmp_path):
    (tmp_path / "a.i2c").write_text(blocks("docs/bus-text.md", "")[0])
    assert findings(tmp_path / "a.i2c", "--chip", "ISL76534,wp=WP") == []


def test_the_python_example(capsys):
    exec(blocks("docs/output.md", "python")[0], {})
    out = capsys.readouterr().out
    assert (out.startswith("False {}"), "eeprom-busy" in out, out.endswith("True\n")) == (True, True, True)
