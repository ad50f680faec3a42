"""The manual's examples run as printed, and print what it shows.

Each page starts in a copy of the demo's folder, and its blocks run in order. In `sh` blocks, the lines that start
with `fastarchie` or `cd` run. A `toml` block whose first line is `# NAME.toml` is saved under that name, and a `python`
block is executed. Commands with `$DATA`, and Python that reads `FASTARCHIE_DATA`, need the real data.

A `text` block that follows an example, before the next heading, is an excerpt of its output and warnings. Its
paragraphs and warnings must be printed in that order, each line for line. A `…` stands for part of a line, or alone for
some lines. Timings and the widths of columns are not compared.
"""

import contextlib
import io
import os
import re
import shlex
import shutil
from pathlib import Path
from typing import NamedTuple

import pytest

from fastarchie.cli import run

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


class Block(NamedTuple):
    kind: str
    text: str
    shown: str


_BLOCK = re.compile(
    r"""
    ^```(sh|toml|python)\n(.*?)^```\n
    (?:
        (?:(?!\#|```)[^\n]*\n)*  # prose, but no heading
        ```text\n(.*?)^```
    )?
    """,
    re.M | re.S | re.X,
)


def blocks(page):
    return [Block(*found) for found in _BLOCK.findall(page.read_text(encoding="utf-8"))]


def evened(text):
    """A text without its timings and the widths of its columns."""
    text = re.sub(r"\b\d[\d.,]* m?s\b", "TIME", text)
    text = re.sub("─+", "─", text)
    return "".join(" ".join(line.split()) + "\n" for line in text.splitlines())


def unprinted(shown, printed):
    """The parts of the shown output that are not in what was printed, in their order."""
    printed = evened(printed)
    missing = []
    start = 0
    for part in filter(None, re.split(r"^…?\n|^(Warning: .*\n)", evened(shown), flags=re.M)):
        pattern = re.compile("^" + ".*".join(map(re.escape, part.split("…"))), re.M)
        if found := pattern.search(printed, start):
            start = found.end()
        else:
            missing.append(part)
    return missing


def skip_without_data(code):
    if re.search(r"\$DATA|FASTARCHIE_DATA", code) and not os.environ.get("FASTARCHIE_DATA"):
        pytest.skip("the rest of the page needs real data: set FASTARCHIE_DATA")


def run_lines(text, monkeypatch):
    for line in text.replace("\\\n", " ").splitlines():
        skip_without_data(line)
        words = [word.replace("$DATA", DATA) for word in shlex.split(line, comments=True)]
        if words[:1] == ["cd"]:
            monkeypatch.chdir(words[1])
        elif words[:1] == ["fastarchie"] and "--scheduler" not in words:
            assert run(words[1:]) == 0, line


def run_block(block, names, monkeypatch):
    """Returns what it prints."""
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
        if block.kind == "sh":
            run_lines(block.text, monkeypatch)
        elif block.kind == "python":
            skip_without_data(block.text)
            exec(block.text, names)
        elif name := re.match(r"# (\S+\.toml)\n", block.text):
            Path(name[1]).write_text(block.text, encoding="utf-8")
    return printed.getvalue().replace(DATA, "$DATA")


DATA = str(Path(os.environ.get("FASTARCHIE_DATA", "")).resolve())


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_examples_print_what_is_shown(page, demo, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(demo, tmp_path / "page"))
    if os.environ.get("FASTARCHIE_DATA"):
        monkeypatch.setenv("FASTARCHIE_DATA", DATA)
    names = {}
    for block in blocks(page):
        printed = run_block(block, names, monkeypatch)
        assert unprinted(block.shown, printed) == [], f"{block.text}printed\n{printed}"


@pytest.mark.parametrize(
    ("shown", "holds"),
    [
        ("A  1.5  x\nB  2.0  y\n", True),
        ("A  1.5 …\n…\nC  3.0 …\n", True),
        ("A  1.5  x\n\nDone in 9.9 s\n", True),
        ("A  1.6  x\n", False),
        ("A  1.5\n", False),
        ("A  1.5  x\nC  3.0  z\n", False),
        ("B  2.0  y\n…\nA  1.5  x\n", False),
    ],
)
def test_only_a_true_excerpt_passes(shown, holds):
    printed = "Title\nA   1.5  x\nB   2.0  y\nC   3.0  z\nDone in 0.2 s\n"
    assert (unprinted(shown, printed) == []) == holds


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8"))
    targets = [(page.parent / path if path else page, anchor) for path, anchor in links]
    assert [path for path, _ in targets if not path.exists()] == []
    assert [(path.name, anchor) for path, anchor in targets if anchor and anchor not in anchors(path)] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}
