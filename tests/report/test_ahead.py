import warnings
from pathlib import Path

import pytest

from fastarchie import synthetic
from fastarchie.cli import run
from fastarchie.errors import warn
from fastarchie.io.output import write_csv
from fastarchie.report import ahead, core_sections
from fastarchie.report.page import draw_core_ahead

pytestmark = pytest.mark.filterwarnings("ignore::fastarchie.DataWarning")


def write_core(seed):
    core = synthetic.core_study(8, 4, seed=seed)
    rows = [
        {"plug": plug, "phi": phi, "sw": sw, "rt": rt, "rw": rw}
        for plug, phi, sw, rt, rw in zip(core.plug, core.phi, core.sw, core.rt, core.rw, strict=True)
    ]
    write_csv(Path("core.csv"), rows[0], rows)


@pytest.fixture
def drawings(monkeypatch, tmp_path):
    """Each time that the section on core is drawn, which here gives a warning. The first is ahead of its report."""
    drawn, draw = [], core_sections.core

    def watched(section, study):
        drawn.append(study)
        warn("A doubt about the core.")
        draw(section, study)

    monkeypatch.setattr(core_sections, "core", watched)
    monkeypatch.setattr(ahead, "_waiting", {})
    monkeypatch.chdir(tmp_path)
    write_core(seed=1)
    with warnings.catch_warnings(action="error"):
        draw_core_ahead("core.csv")
    return drawn


def test_a_section_drawn_ahead_gives_the_same_page_once(drawings, results, tmp_path):
    pages, counts = [], []
    for _ in range(2):
        assert run(["report", "--core", "core.csv", "--results", str(results.path), "-o", "page.html"]) == 0
        pages.append((tmp_path / "page.html").read_text(encoding="utf-8"))
        counts.append(len(drawings))
    assert counts == [1, 2]
    assert pages[0] == pages[1]
    assert "A doubt about the core" in pages[0]


@pytest.mark.parametrize(("seed", "options"), [(2, []), (1, ["--seed", "1"]), (1, ["--figures", "figures"])])
def test_other_core_other_options_and_saved_figures_are_drawn_anew(drawings, seed, options):
    write_core(seed)
    assert run(["report", "--core", "core.csv", "-o", "page.html", *options]) == 0
    assert len(drawings) == 2
