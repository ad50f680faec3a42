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
