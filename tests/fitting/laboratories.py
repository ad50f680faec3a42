"""One synthetic study, written as laboratories lay theirs out: in xls, xlsx and CSV, under varied headers."""

import csv
import random
from dataclasses import dataclass, field

import numpy as np
import xlsxwriter
import xlwt

RW, LOW, HIGH = 0.0875, 400, 5600


@dataclass
class Plug:
    name: str
    depth: float
    phi: float
    f: float
    sw: list
    ri: list

    @property
    def m(self):
        return -np.log(self.f) / np.log(self.phi)

    def at(self, stress):
        """Porosity and F. The steps were measured at HIGH."""
        return (self.phi, self.f) if stress == HIGH else (self.phi * 1.06, self.f * 0.8)


def study(seed, count=5):
    rng = np.random.default_rng(seed)
    names = [["2DS", "11DS", "14", "21A", "30", "37B", "41"], list("ABCDFMN"), [f"1-{k}R2" for k in range(3, 10)]]
    plugs = []
    for k, name in enumerate(names[seed % 3][:count]):
        phi, sw = rng.uniform(0.06, 0.28), np.sort(rng.uniform(0.15, 0.95, rng.integers(2, 6)))[::-1]
        sw = sw - 0.025 * np.arange(sw.size)
        ri = sw ** -rng.normal(1.8, 0.1) * rng.normal(1, 0.01, sw.size)
        plugs.append(Plug(name, 3000.25 + 7 * k, phi, phi ** -rng.normal(2, 0.05), sw.tolist(), ri.tolist()))
    return plugs


def exponents(plugs):
    """m at a = 1 and n, by least squares through the origin."""
    x, y = -np.log([plug.phi for plug in plugs]), np.log([plug.f for plug in plugs])
    u, v = -np.log(np.concatenate([p.sw for p in plugs])), np.log(np.concatenate([p.ri for p in plugs]))
    return x @ y / (x @ x), u @ v / (u @ u)


@dataclass
class Sheet:
    cells: dict = field(default_factory=dict)
    merged: list = field(default_factory=list)
    hidden: bool = False

    def put(self, top, left, rows):
        """Write rows of cells, and return the row after them."""
        for row, cells in enumerate(rows, top):
            self.cells |= {(row, column): cell for column, cell in enumerate(cells, left) if cell not in (None, "")}
        return top + len(rows)

    @classmethod
    def of(cls, rows, **options):
        sheet = cls(**options)
        sheet.put(0, 0, rows)
        return sheet


def save(path, sheets):
    """Write a workbook, or for CSV a file for each visible sheet, and return the paths."""
    if path.suffix == ".csv":
        paths = []
        for name, sheet in ((name, sheet) for name, sheet in sheets.items() if not sheet.hidden):
            height, width = (max(place[k] for place in sheet.cells) + 1 for k in (0, 1))
            paths.append(path.with_name(f"{name}.csv"))
            with paths[-1].open("w", newline="", encoding="utf-8") as file:
                csv.writer(file).writerows([sheet.cells.get((r, c), "") for c in range(width)] for r in range(height))
        return paths
    old = path.suffix == ".xls"
    book = xlwt.Workbook() if old else xlsxwriter.Workbook(path, {"strings_to_formulas": False})
    for name, sheet in sheets.items():
        page = book.add_sheet(name, cell_overwrite_ok=True) if old else book.add_worksheet(name)
        for row, left, right in sheet.merged:
            page.merge(row, row, left, right) if old else page.merge_range(row, left, row, right, "")
        for (row, column), cell in sheet.cells.items():
            page.write(row, column, float(cell) if isinstance(cell, float) else cell)
        if sheet.hidden:
            setattr(page, "visibility", 1) if old else page.hide()
    book.save(path) if old else book.close()
    return [path]


class Style:
    """One laboratory's words, units and margins."""

    def __init__(self, seed):
        self.rng = random.Random(seed)
        pick = self.rng.choice
        self.top, self.left, self.gap = pick([0, 1, 4]), pick([0, 1, 3]), pick([0, 1, 2])
        self.phi_scale, phi_unit = pick([(1, "(frac)"), (1, "fraction"), (100, "%"), (100, "percent"), (100, "")])
        self.sw_scale, sw_unit = pick(
            [(1, "(frac pv)"), (1, "fraction Vp"), (100, "percent pore space"), (100, "% PV")]
        )
        self.rt_scale, rt_unit = pick([(1, "ohm-m"), (1, "Ohm.m"), (100, "ohm-cm")])
        self.words = {
            "plug": pick([("Sample", "no."), ("Sample", "Number"), ("Plug", "ID"), ("Sample",), ("Core", "Plug")]),
            "depth": pick([("Depth", "(m)"), ("Sample", "Depth,", "feet"), ("Depth", "m")]),
            "k": pick([("K air", "(md)"), ("Permeability", "to Air,", "millidarcys"), ("Klinkenberg", "mD")]),
            "phi": (*pick([("Porosity",), ("Helium", "Porosity"), ("φ",), ("Porosity,",)]), phi_unit),
            "f": pick(
                [("FRF",), ("Formation", "Factor", "F"), ("Formation", "Resistivity", "Factor"), ("FF", "Ro/Rw")]
            ),
            "m": pick([("Cementation", "exponent", "m"), ("m",), ("Porosity", "Exponent", "(m)")]),
            "ro": (pick(["Ro", "Saturated Resistivity"]), rt_unit),
            "sw": (*pick([("Saturation",), ("Brine", "Saturation,"), ("Sw",), ("Sat",)]), sw_unit),
            "rt": (pick(["Rt", "True resistivity"]), rt_unit),
            "ri": pick([("RI",), ("Resistivity", "Index", "I"), ("Resistivity", "Ratio", "R/Ro"), ("FRI",)]),
            "n": pick([("Saturation", "exponent", "n"), ("n",)]),
            "stress": (*pick([("NOB",), ("Net", "Confining", "Stress"), ("Overburden", "Pressure")]), "psi"),
        }
        self.split = pick(["down", "up", "joined"])
        self.labelling = pick(["beside", "colon", "apart", "inline", "far"])

    def header(self, *names):
        """The rows of a header. A name that the style lacks is written as it is."""
        stacks = [[word for word in self.words.get(name, (name,)) if word] for name in names]
        if self.split == "joined":
            return [[" ".join(stack) for stack in stacks]]
        height = max(map(len, stacks))
        pads = [[""] * (height - len(stack)) for stack in stacks]
        columns = [s + pad if self.split == "down" else pad + s for s, pad in zip(stacks, pads, strict=True)]
        return [list(row) for row in zip(*columns, strict=True)]

    def label(self, name, value):
        text = " ".join(self.words.get(name, (name,))).strip(" ,")
        return {
            "beside": [text, value],
            "colon": [f"{text}:", value],
            "apart": [text, ":", value],
            "inline": [f"{text} : {value}"],
            "far": [text, None, value],
        }[self.labelling]

    def title(self):
        brine = self.rng.choice(
            [
                [f"Rw = {RW} ohm-m at 25°C"],
                ["Brine Resistivity, ohm-m @ 77°F:", None, RW],
                ["Rw", RW, "ohm.m", "at", 25, "°C"],
            ]
        )
        company = [["COMPANY", ":  SYNTHETIC"], ["WELL", ":  SYNTHETIC-1"], ["File:", "SYN-0001", None, "Page", 1]]
        return [*company, ["Saturant, ppm:", 75000], brine, [], ["Summary of electrical properties"], *[[]] * self.gap]

    def steps(self, plug):
        return [[sw * self.sw_scale, ri] for sw, ri in zip(plug.sw, plug.ri, strict=True)]

    def labels(self, plug):
        named = self.label("plug", plug.name), self.label("depth", plug.depth)
        own = [self.label("phi", plug.phi * self.phi_scale), self.label("f", plug.f), self.label("Grain density", 2.65)]
        return [*named, *own]


def summary(plugs, style):
    """Steps below their plug's row, columns corrected for clay, a repeated page header, averages and footnotes."""
    sheet, (m, n) = Sheet(), exponents(plugs)
    header = style.header("plug", "depth", "k", "phi", "f", "m", "F*", "m*", "sw", "ri", "n", "RI*", "n*")
    row, own_row = style.top, style.rng.random() < 0.5
    for page in (plugs[:3], plugs[3:]):
        row = sheet.put(row, style.left, style.title())
        if style.rng.random() < 0.5:
            sheet.put(row, style.left + 4, [["Formation Resistivity Factor", None, None, None, "Resistivity Index"]])
            sheet.merged += [(row, style.left + 4, style.left + 7), (row, style.left + 8, style.left + 12)]
            row += 1
        row = sheet.put(row, style.left, header) + style.gap
        for plug in page:
            start = [plug.name, plug.depth, "<0.01", plug.phi * style.phi_scale, plug.f, plug.m, plug.f * 1.3, 2.2]
            sheet.put(row, style.left, [start])
            steps = [[sw, ri, 1.8, ri * 1.2, 2.1] for sw, ri in style.steps(plug)]
            row = sheet.put(row + own_row, style.left + 8, steps) + style.gap
    foot = [
        [None] * 4 + ["Average", m, None, 2.2, None, None, n, None, 2.1],
        [],
        ["* Corrected for clay", None, "B = 3.8"],
    ]
    sheet.put(row, style.left, foot)
    return {"Summary": sheet}


def steps_beside(plugs, style):
    """A row for each plug, with its steps in pairs of columns."""
    most = max(len(plug.sw) for plug in plugs)
    rows = [[p.name, p.phi * style.phi_scale, p.f, *(cell for step in style.steps(p) for cell in step)] for p in plugs]
    sheet = Sheet()
    sheet.put(style.top, style.left, [*style.title(), *style.header("plug", "phi", "f", *["sw", "ri"] * most), *rows])
    return {"Summary": sheet}


def two_tables(plugs, style):
    """A table of plugs, and one of steps below or beside it."""
    sheet = Sheet()
    top = sheet.put(style.top, style.left, style.title())
    rows = [[plug.name, plug.depth, plug.phi * style.phi_scale, plug.f] for plug in plugs]
    bottom = sheet.put(top, style.left, [*style.header("plug", "depth", "phi", "f"), *rows])
    steps = [[plug.name, *step] for plug in plugs for step in style.steps(plug)]
    corner = style.rng.choice([(top, style.left + 5), (bottom + 1 + style.gap, style.left)])
    sheet.put(*corner, [*style.header("plug", "sw", "ri"), *steps])
    return {"Results": sheet}


def _block(sheet, top, left, plug, style, where):
    table = [*style.header("sw", "ri"), *style.steps(plug)]
    if where == "above":
        return sheet.put(sheet.put(top, left, style.labels(plug)) + style.gap, left, table)
    labels_at, table_at = (0, 4) if where == "left" else (3, 0)
    return max(sheet.put(top + style.gap, left + labels_at, style.labels(plug)), sheet.put(top, left + table_at, table))


def blocks(plugs, style, across=1):
    """A block for each plug, with its labels above or beside its steps."""
    sheet, where = Sheet(), style.rng.choice(["above", "left", "right"])
    top, level = sheet.put(style.top, style.left, style.title()) + 1, style.rng.random() < 0.5
    tops = [top] * across
    for k, plug in enumerate(plugs):
        if level and k % across == 0:
            tops = [max(tops)] * across
        tops[k % across] = _block(sheet, tops[k % across], style.left + 8 * (k % across), plug, style, where) + 1
    return {"Plugs": sheet}


def grid(plugs, style):
    return blocks(plugs, style, style.rng.choice([2, 3, 5]))


def sheet_each(plugs, style):
    sheets, where = {}, style.rng.choice(["above", "left", "right"])
    for plug in plugs:
        sheets[f"S {plug.name}"] = sheet = Sheet()
        _block(sheet, sheet.put(style.top, style.left, style.title()), style.left, plug, style, where)
    return sheets


def stacks(plugs, style):
    """Each plug's stresses, a row each, and below them its steps, which state none."""
    sheet, across, with_rt = Sheet(), style.rng.choice([1, 2, 4]), style.rng.random() < 0.5
    tops = [style.top] * across
    for k, plug in enumerate(plugs):
        stresses = [LOW, HIGH, 8000] if with_rt else [LOW, HIGH]
        factors = [(stress, *plug.at(stress)) for stress in stresses]
        factors = [(stress, phi, f * 1.5 if stress > HIGH else f) for stress, phi, f in factors]
        ro = plug.f * RW * style.rt_scale
        rows = [
            [*style.label("plug", plug.name), None, f"Rw = {RW} ohmm"],
            ["FORMATION RESISTIVITY FACTOR"],
            *style.header("stress", "phi", "ro", "f"),
            *([stress, phi * style.phi_scale, f * RW * style.rt_scale, f] for stress, phi, f in factors),
            *[[]] * style.gap,
            ["FORMATION RESISTIVITY INDEX"],
            *style.header("Brine Out", "sw", "rt" if with_rt else "Time", "ri"),
            *([0.5, sw, ri * ro, ri] for sw, ri in style.steps(plug)),
        ]
        tops[k % across] = sheet.put(tops[k % across], style.left + 6 * (k % across), rows) + 1
    return {"Stacks": sheet}


def stresses_side_by_side(plugs, style):
    """Two stresses under bands or as suffixes, and steps that state none."""
    sheet = Sheet()
    row = sheet.put(style.top, style.left, style.title())
    bands = style.rng.choice([("Ambient", f"{HIGH} psi"), (f"NOB {LOW} psi", "NOB 5,600 psi")])
    header = style.header("plug", "phi", "f", "phi", "f", "sw", "ri")
    if style.rng.random() < 0.5:
        sheet.merged += [(row, style.left + 1, style.left + 2), (row, style.left + 3, style.left + 4)]
        header.insert(0, [None, bands[0], None, bands[1]])
    else:
        header.append([None, *(f"at {band}" for band in bands for _ in range(2))])
    row = sheet.put(row, style.left, header)
    for plug in plugs:
        (phi, f), scale = plug.at(LOW), style.phi_scale
        sheet.put(row, style.left, [[plug.name, phi * scale, f, plug.phi * scale, plug.f]])
        row = sheet.put(row, style.left + 5, style.steps(plug))
    return {"Stresses": sheet}


def stress_rows(plugs, style):
    """A summary with a row for each stress, and the steps beside or below them."""
    sheet, below = Sheet(), style.rng.choice([0, 2])
    row = sheet.put(style.top, style.left, [*style.title(), *style.header("plug", "stress", "phi", "f", "sw", "ri")])
    for plug in plugs:
        (phi, f), scale = plug.at(LOW), style.phi_scale
        sheet.put(row, style.left, [[plug.name, LOW, phi * scale, f], [None, HIGH, plug.phi * scale, plug.f]])
        row = sheet.put(row + below, style.left + 4, style.steps(plug)) + style.gap
    return {"Stresses": sheet}


def whole_report(plugs, style):
    """A cover, a hidden draft, other tests, and the plugs both in a summary and one by one."""
    draft = summary([Plug(p.name, p.depth, p.phi, p.f * 2, p.sw, [ri * 2 for ri in p.ri]) for p in plugs], style)
    draft["Summary"].hidden = True
    base = [[plug.name, plug.depth, 800, 12.5, plug.phi * 1.1 * style.phi_scale, 2.65] for plug in plugs]
    drained = [[p.name, p.phi * style.phi_scale, pc, style.sw_scale / pc] for p in plugs for pc in (1, 2, 5)]
    return {
        "Cover": Sheet.of([["Special core analysis"], [], ["Well:", "SYNTHETIC-1"], ["Samples", len(plugs)]]),
        "Base data": Sheet.of([*style.header("plug", "depth", "stress", "k", "phi", "Grain density"), *base]),
        "Draft": draft["Summary"],
        **summary(plugs, style),
        **style.rng.choice([sheet_each, stacks, grid])(plugs, style),
        "Pc": Sheet.of([*style.header("plug", "phi", "Capillary pressure (psi)", "sw"), *drained]),
    }


LAYOUTS = [
    summary,
    steps_beside,
    two_tables,
    blocks,
    grid,
    sheet_each,
    stacks,
    stresses_side_by_side,
    stress_rows,
    whole_report,
]
