"""Reading a report back, and inputs for it."""

import base64
import html.parser
import xml.etree.ElementTree as ET

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

import fastarchie as fa
from fastarchie import synthetic

BROWSER_FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
]
MODEL = {
    **synthetic.TRUTH,
    "vsh": {"relation": "gamma-linear", "clean": 20, "shale": 130},
    "rmf": 0.12,
    "rho_fluid": 1.0,
    "dt_fluid": 189,
    "cutoffs": {"phi": 0.08, "vsh": 0.4, "sw": 0.6},
    "uncertainty": {"rw": {"relative": 0.05}, "rt": {"relative": 0.03}},
}


class Page(html.parser.HTMLParser):
    """A report's text, its tags, its sections, and the words in each of its figures."""

    def __init__(self, path):
        super().__init__()
        self.text, self.tags, self.sections, self.figures, self._name = "", [], [], {}, None
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        if tag == "figure":
            self._name = dict(attrs)["id"]
        if tag == "img":
            svg = ET.fromstring(base64.b64decode(dict(attrs)["src"].partition(",")[2]))
            self.figures[self._name] = [item.text for item in svg.iter("{http://www.w3.org/2000/svg}text")]

    def handle_data(self, data):
        self.text += data + " "
        if self.tags[-1:] == ["h2"] and data.strip():
            self.sections.append(data)


def run_on(folder, columns, options=None, **parameters):
    """Results for a Parquet file of some columns, by Archie with a = 1 and m = n = 2 unless told otherwise."""
    folder.mkdir(exist_ok=True)
    pq.write_table(pa.table(columns), folder / "logs.parquet")
    model = fa.Model(**{"a": 1.0, "m": 2.0, "n": 2.0, "rw": 0.05} | parameters)
    return fa.recompute(folder / "logs.parquet", model, folder / "results", **options or {})


def plain_well(rows=200, name="W"):
    phi, sw = np.linspace(0.1, 0.3, rows), 0.6 + 0.35 * np.sin(np.arange(rows) / 9)
    return {"well": [name] * rows, "depth": 1000 + 0.1 * np.arange(rows), "phi": phi, "rt": 0.05 / (phi * sw) ** 2}


def drawn(figure, name):
    """The artists of a log plot that show one curve."""
    return figure.findobj(lambda artist: artist.get_gid() == name)


class Viewer:
    """The log viewer of a page or a frame, worked as a reader would."""

    def __init__(self, page, frame=None):
        self.page, self.frame = page, frame or page
        self.ready()

    def ready(self):
        self.frame.locator("#viewer[aria-busy=false]").wait_for()
        self.frame.locator("#viewer .tracks").scroll_into_view_if_needed()

    def control(self, name):
        return self.frame.locator(f"#viewer [name={name}]")

    def choose(self, name, label):
        self.control(name).select_option(label=label)
        self.ready()

    def view(self):
        return tuple(float(self.control(name).input_value()) for name in ("top", "base"))

    def place(self, depth):
        """Where a depth is in the window, by the area that Plotly drew."""
        box, (top, base) = self.frame.locator("#viewer .nsewdrag").first.bounding_box(), self.view()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] * (depth - top) / (base - top)

    def drag(self, start, end):
        self.page.mouse.move(*self.place(start))
        self.page.mouse.down()
        self.page.mouse.move(*self.place(end), steps=3)
        before = self.control("top").input_value()
        self.page.mouse.up()
        self.frame.wait_for_function("top => document.querySelector('[name=top]').value !== top", arg=before)

    def read(self, depth):
        """What the headers say with the pointer at a depth, by label, and the crosshair's words under "at"."""
        self.page.mouse.move(*self.place(depth))
        labels, values = (self.frame.locator(f"#viewer .{part}").all_text_contents() for part in ("label", "value"))
        return dict(zip(labels, values, strict=True)) | {"at": self.frame.locator(".crosshair").text_content()}

    def trace(self, label):
        """The points that Plotly was given for a label, as x and y."""
        script = "label => document.querySelector('#viewer .plot').data.find(trace => trace.name?.startsWith(label))"
        found = self.frame.evaluate(script, label)
        return np.array(found["x"], float), np.array(found["y"], float)
