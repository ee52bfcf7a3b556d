"""Makes reports, and reads their HTML with no browser."""

import re
from html import unescape

from support import ROOT, run

CLEAN, FAULTY = (ROOT / "captures" / f"boot-{name}.sr" for name in ("clean", "faulty"))
BOARD = ("--board", ROOT / "captures" / "board.toml")
HOSTILE = '<img src=x onerror="alert(1)"></script><>&'


def page(folder, *args):
    """The HTML report of a command line, without its scripts."""
    code, _, err = run("report", *args, "-o", folder / "audit.html")
    assert code == 0, err
    return re.sub(r"<script.*?</script>", "", (folder / "audit.html").read_text(encoding="utf-8"), flags=re.S)


def script(folder, text, drawn=False):
    """A capture of a piece of bus text: as a table of bytes, or drawn."""
    path = folder / "traffic.i2c"
    path.write_text(text)
    if not drawn:
        return path
    assert run("synth", path, "-o", folder / "traffic.sr").code == 0
    return folder / "traffic.sr"


def example(folder, rule):
    """The arguments for a rule's bad example, drawn where it can be. They are for a run in `folder`."""
    (folder / "board.toml").write_text(rule.board)
    return script(folder, rule.bad, drawn=rule.drawable), *rule.options()


def section(html, name):
    return html.partition(f'<section id="{name}"')[2].partition("</section>")[0]


def cards(html):
    """The HTML of the findings, by rule."""
    pieces = html.split('<div class="card finding')[1:]
    return {re.search("<code>(.*?)</code>", piece)[1]: piece.partition("</section>")[0] for piece in pieces}


def words(html):
    """The text, with each run of tags and spaces as one space."""
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", html)).split())


def marked_cells(card):
    """The labels of the bytes and ACKs that lie inside the mark of a finding's first picture of the wires."""
    left, width = map(float, re.search(r'<rect class="fault" x="([\d.]+)" y="\d+" width="([\d.]+)"', card).groups())
    labels = re.findall(r'<text class="value" x="([\d.]+)"[^>]*>(.*?)<', card.partition("Close up")[0])
    return [label for x, label in labels if left <= float(x) <= left + width]


def broken_links(html):
    ids = re.findall(r' id="([^"]*)"', html)
    assert len(ids) == len(set(ids))
    return set(re.findall(r' href="#([^"$]*)"', html)) - set(ids)


def hostile_inputs(folder):
    """The arguments for a capture whose file, channel, chip, waiver and memory all hold markup."""
    (folder / "board.toml").write_text(
        f"[[chip]]\npart = '24C02'\nname = '{HOSTILE}'\n[[waive]]\nrule = 'missing-nack'\nreason = '{HOSTILE}'\n"
    )
    memory = " ".join(f"{byte:02X}+" for byte in b"</pre><img src=x>")
    path = script(folder, f"<img>=1\nS 50W+ 00+ Sr 50R+ {memory} P", drawn=True)
    return path.rename(folder / "<img src=x onerror=alert(1)>.sr"), "--board", folder / "board.toml"
