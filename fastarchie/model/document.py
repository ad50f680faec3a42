"""The model file as TOML text. Writing changes only what differs, so a person's comments and order survive."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..io.text import read_text


def read(path: Path) -> tuple[dict[str, Any], str]:
    """A file's data, and its text."""
    text = read_text(path)[0].replace("\r\n", "\n").replace("\r", "\n")
    try:
        return tomllib.loads(text), text
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Text and values with units need straight quotes, as in "
            'at = "20 C", and numbers a decimal point with a digit before it.'
        ) from None


def render(data: Mapping[str, Any], text: str) -> str:
    """The data as TOML, laid over an earlier text."""
    import tomlkit

    page = tomlkit.parse(text)
    for name, item in sorted(data.items(), key=lambda pair: (isinstance(pair[1], dict | list), pair[0] == "rules")):
        if isinstance(item, dict):
            _match(page.setdefault(name, tomlkit.table()), item)
        elif isinstance(item, list):
            tables = page.setdefault(name, tomlkit.aot())
            for k, rule in enumerate(item):
                if k == len(tables):
                    tables.append(tomlkit.table() if isinstance(tables, tomlkit.items.AoT) else tomlkit.inline_table())
                _match(tables[k], rule)
        elif page.get(name) != item:
            page[name] = item
    return tomlkit.dumps(page).replace("\n[[rules]]", "\n\n[[rules]]").replace("\n\n\n[[rules]]", "\n\n[[rules]]")


def _match(table: Any, data: Mapping[str, Any]) -> None:
    for name in [name for name in table if name not in data]:
        del table[name]
    for name, item in data.items():
        if name not in table or table[name] != item:
            table[name] = _inline(item)


def _inline(item: Any) -> Any:
    import tomlkit

    def spell(value: Any) -> str:
        if isinstance(value, dict):
            pairs = ", ".join(f"{tomlkit.key(name).as_string()} = {spell(part)}" for name, part in value.items())
            return f"{{ {pairs} }}" if pairs else "{}"
        return tomlkit.item(value).as_string()

    return tomlkit.value(spell(item)) if isinstance(item, dict) else item
