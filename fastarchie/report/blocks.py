"""The parts of the page, and how a figure becomes one."""

import base64
import io
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from ..display import Sheet
from ..io.output import slug
from ..io.store import atomic
from .canvas import FULL, NoDataError

FORMATS = ("png", "svg")
STYLE: list[Any] = [
    "default",
    {"svg.fonttype": "none", "svg.hashsalt": "fastarchie", "font.sans-serif": ["DejaVu Sans", "Arial"]},
]
"""The page looks the same whatever a user's own matplotlib settings, and its text stays text."""
_MOST_ROWS = 20_000
_PATH, _DECIMALS = re.compile(rb'<path d="[^"]*"'), re.compile(rb"(\.\d\d)\d+")


@dataclass(frozen=True)
class Picture:
    """A figure in the page. `share` is how much of the page's width it takes."""

    name: str
    address: str
    caption: str
    share: float
    kind = "picture"


@dataclass(frozen=True)
class Block:
    """A "heading", a paragraph of "text", a "listing" of a file, titled "facts", or a "table" of a sheet."""

    kind: str
    content: Any


def _image(figure: Figure, kind: str) -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format=kind, dpi=150, metadata={"Date": None} if kind == "svg" else None)
    if kind != "svg":
        return image.getvalue()
    # A hundredth of a point is finer than any printer, and halves the size of a log.
    return _PATH.sub(lambda path: _DECIMALS.sub(rb"\1", path[0]), image.getvalue())


@dataclass
class Gallery:
    """Turns figures into pictures, and saves each as a file too if it has a `folder`."""

    folder: Path | None
    format: str
    _names: set[str] = field(default_factory=set)

    def picture(self, figure: Figure, name: str, caption: str) -> Picture:
        """The picture of a figure, under a name that no other has."""
        stem = slug(name).lower().replace("_", "-")
        name = next(own for k in range(1, len(self._names) + 2) if (own := stem + f"-{k}" * (k > 1)) not in self._names)
        self._names.add(name)
        svg = _image(figure, "svg")
        if self.folder is not None:
            with atomic(self.folder / f"{name}.{self.format}") as temporary:
                temporary.write_bytes(svg if self.format == "svg" else _image(figure, self.format))
        address = f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
        return Picture(name, address, caption, figure.get_figwidth() / FULL[0])


@dataclass
class Section:
    """A titled run of blocks."""

    title: str
    gallery: Gallery
    blocks: list[Block | Picture] = field(default_factory=list)

    def add(self, kind: str, content: Any) -> None:
        """Add a heading, text, facts or a listing."""
        self.blocks.append(Block(kind, content))

    def drop_bare_headings(self) -> None:
        """Remove each heading that has nothing under it."""
        after = [*(block.kind for block in self.blocks[1:]), "heading"]
        self.blocks = [b for b, kind in zip(self.blocks, after, strict=False) if not b.kind == kind == "heading"]

    def tables(self, *sheets: Sheet) -> None:
        """Add tables."""
        self.blocks += [Block("table", sheet.shortened(_MOST_ROWS)) for sheet in sheets]

    def figure(
        self, draw: Callable[..., Figure], *data: Any, caption: str = "", of: str | None = None, **options: Any
    ) -> bool:
        """Add a figure if its data exist, and say whether they did. `of` tells it from others of its kind."""
        try:
            figure = draw(*data, **options)
        except NoDataError:
            return False
        self.blocks.append(self.gallery.picture(figure, f"{draw.__name__} {of or ''}", caption))
        return True
