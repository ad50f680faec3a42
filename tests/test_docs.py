"""The manual's examples run as printed.

Each page starts in a copy of the demo's folder, and its blocks run in order. In `sh` blocks, the lines that start
with `fastarchie` or `cd` run. A `toml` block whose first line is `# NAME.toml` is saved under that name, and a `python`
block is executed. Commands with `$DATA`, and Python that reads `FASTARCHIE_DATA`, need the real data.
"""

import os
import re
import shlex
import shutil
from pathlib import Path

import pytest

from fastarchie.cli import run

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page):
    return re.findall(r"^```(sh|toml|python)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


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


DATA = str(Path(os.environ.get("FASTARCHIE_DATA", "")).resolve())


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_examples_run(page, demo, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(demo, tmp_path / "page"))
    if os.environ.get("FASTARCHIE_DATA"):
        monkeypatch.setenv("FASTARCHIE_DATA", DATA)
    names = {}
    for kind, text in blocks(page):
        if kind == "sh":
            run_lines(text, monkeypatch)
        elif kind == "python":
            skip_without_data(text)
            exec(text, names)
        elif name := re.match(r"# (\S+\.toml)\n", text):
            Path(name[1]).write_text(text, encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8"))
    targets = [(page.parent / path if path else page, anchor) for path, anchor in links]
    assert [path for path, _ in targets if not path.exists()] == []
    assert [(path.name, anchor) for path, anchor in targets if anchor and anchor not in anchors(path)] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}
