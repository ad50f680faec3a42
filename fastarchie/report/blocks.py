"""The parts of the page, and how a figure becomes one. `kind` tells the template how to show each."""

import base64
import io
import itertools
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from matplotlib.figure import Figure

from ..display import Sheet
from ..io.output import slug
from ..io.store import Place, atomic
from .basis import Fact
from .canvas import FULL, NoDataError
from .charts import Charts
from .viewer import PackedLog

FORMATS = ("png", "svg")
STYLE: list[str | dict[str, object]] = [
    "default",
    {"svg.fonttype": "none", "svg.hashsalt": "fastarchie", "font.sans-serif": ["DejaVu Sans", "Arial"]},
]
"""The page looks the same whatever a user's own matplotlib settings, and its text stays text."""
_MOST_ROWS = 50_000
_PATH = re.compile(rb'<path d="[^"]*"')
_SPARE_DECIMALS = re.compile(rb"(?<=\.\d\d)\d+")


@dataclass(frozen=True)
class Heading:
    """A heading within a section. `anchor` is what a link to it names."""

    text: str
    anchor: str = ""
    kind = "heading"


@dataclass(frozen=True)
class Text:
    """A paragraph."""

    text: str
    kind = "text"


@dataclass(frozen=True)
class Listing:
    """The text of a file."""

    text: str
    kind = "listing"


@dataclass(frozen=True)
class Facts:
    """Facts under a title."""

    title: str
    facts: Sequence[Fact]
    kind = "facts"


@dataclass(frozen=True)
class Table:
    """A sheet. In one of wells, the first column names them, and a click opens the log viewer."""

    sheet: Sheet
    is_of_wells: bool = False
    anchor: str = ""
    kind = "table"


@dataclass(frozen=True)
class Picture:
    """A matplotlib figure in the page. `share` is how much of the page's width it takes."""

    name: str
    address: str
    caption: str
    share: float
    kind = "picture"


@dataclass
class Viewer:
    """The log viewer, with the wells that it can show: some of the field's `total`."""

    logs: Sequence[PackedLog]
    total: int
    kind = "viewer"

    @property
    def scope(self) -> str:
        """Which wells it holds, and how to get another."""
        if len(self.logs) == self.total:
            return "The viewer holds every sample of every well. Click a row of a table to see its logs."
        start = "No well's logs are in this page."
        if self.logs:
            start = (
                f"The viewer holds every sample of {len(self.logs):,} of the {self.total:,} wells: any that were "
                "named, and then those with the most hydrocarbon. They are in its list, and are links in the tables."
            )
        return (
            f"{start} To get another, run report again with --well NAME, or in a notebook call "
            'fa.report.log_viewer(results, "NAME").'
        )


@dataclass(frozen=True)
class Fold:
    """Blocks that show on a click, and on paper."""

    title: str
    blocks: Sequence["Block"]
    kind = "fold"


Block = Heading | Text | Listing | Facts | Table | Picture | Charts | Viewer | Fold


def _svg(figure: Figure) -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format="svg", dpi=150, metadata={"Date": None})
    # A hundredth of a point is finer than any printer, and halves the size of a log.
    return _PATH.sub(lambda path: _SPARE_DECIMALS.sub(b"", path[0]), image.getvalue())


@dataclass
class Gallery:
    """Turns figures into pictures, and saves each as a file too if it has a `folder`."""

    folder: Place | None
    format: str
    _names: set[str] = field(default_factory=set)

    def _new_name(self, words: str) -> str:
        stem = slug(words).lower().replace("_", "-")
        candidates = itertools.chain([stem], (f"{stem}-{k}" for k in itertools.count(2)))
        name = next(name for name in candidates if name not in self._names)
        self._names.add(name)
        return name

    def picture(self, figure: Figure, words: str, caption: str) -> Picture:
        """The picture of a figure, under a name that is made of some words and that no other has."""
        name = self._new_name(words)
        svg = _svg(figure)
        if self.folder is not None:
            with atomic(self.folder / f"{name}.{self.format}") as temporary:
                if self.format == "svg":
                    temporary.write_bytes(svg)
                else:
                    figure.savefig(temporary, format=self.format, dpi=150)
        address = f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
        return Picture(name, address, caption, figure.get_figwidth() / FULL[0])


@dataclass
class Section:
    """A titled run of blocks."""

    title: str
    gallery: Gallery
    blocks: list[Block] = field(default_factory=list)

    def add(self, *blocks: Block) -> None:
        """Add blocks."""
        self.blocks += blocks

    def drop_bare_headings(self) -> None:
        """Remove each heading that has nothing under it."""
        pairs = itertools.pairwise([*self.blocks, Heading("")])
        self.blocks = [block for block, following in pairs if not block.kind == following.kind == "heading"]

    def tables(self, *sheets: Sheet, of_wells: bool = False, anchor: str = "") -> None:
        """Add tables."""
        self.blocks += [Table(sheet.shortened(_MOST_ROWS), of_wells, anchor) for sheet in sheets]

    def figure(
        self, draw: Callable[..., Figure], *data: object, caption: str = "", of: str | None = None, **options: object
    ) -> bool:
        """Add a figure if its data exist, and say whether they did. `of` tells it from others of its kind."""
        try:
            figure = draw(*data, **options)
        except NoDataError:
            return False
        self.blocks.append(self.gallery.picture(figure, f"{draw.__name__} {of or ''}", caption))
        return True
