"""The model file as TOML text. Writing changes only what differs, so a person's comments and order survive."""

import collections
import json
import re
import tomllib
from collections.abc import Mapping, MutableMapping, Sequence
from pathlib import Path

from ..errors import InputError
from ..io.text import read_text

Table = dict[str, object]
"""A table of the model file, whose values are whatever a person wrote."""

_HEADING = re.compile(r"(?m)(?:^[ \t]*#.*\n)*^[ \t]*(\[\[?)[ \t]*([A-Za-z_]+)[\w. \t-]*\]\]?[ \t]*(?:#.*)?$")
"""A table's heading, with the comments right above it."""
_RULES = "[[rules]]\n"


def read(path: Path) -> tuple[Table, str]:
    """A file's data, and its text."""
    text = read_text(path)[0].replace("\r\n", "\n").replace("\r", "\n")
    try:
        return tomllib.loads(text), text
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Text and values with units need straight quotes, as in "
            'at = "20 C", and numbers a decimal point with a digit before it.'
        ) from None


def table_in(table: Mapping[str, object], name: str) -> Table:
    """A table within one that has been checked, such as `parameters` or a rule's `where`. It is empty if absent."""
    inner = table.get(name, {})
    assert isinstance(inner, dict)
    return inner


def rules_in(data: Mapping[str, object]) -> list[Table]:
    """The rules of a model that has been checked."""
    rules = data.get("rules", [])
    assert isinstance(rules, list)
    return rules


def render(data: Mapping[str, object], text: str) -> str:
    """The data as TOML, laid over an earlier text. A rule keeps its comments wherever it has moved to.

    tomlkit takes a millisecond a rule, so it sees only the rules that have changed.
    """
    import tomlkit

    rest, earlier = _without_rules(text)
    page = tomlkit.parse(rest)
    rules = rules_in(data)
    others = {name: item for name, item in data.items() if name != "rules"}
    for name, item in sorted(others.items(), key=lambda pair: isinstance(pair[1], dict)):
        if isinstance(item, dict):
            _match(page.setdefault(name, tomlkit.table()), item)
        elif page.get(name) != item:
            page[name] = item
    if "rules" in page and not earlier:
        _match_listed(rules_in(page), rules)
        return tomlkit.dumps(page)
    before, _, after = f"\n{tomlkit.dumps(page)}".partition(f"\n{_RULES}")
    pieces = [before, *_rule_texts(rules, earlier), after]
    return "\n\n".join(piece.strip("\n") for piece in pieces if piece.strip()) + "\n"


def _without_rules(text: str) -> tuple[str, list[tuple[Table, str]]]:
    """The text with one bare heading in place of its `[[rules]]`, and each rule's data and text."""
    headings = list(_HEADING.finditer(text))
    ends = [heading.start() for heading in headings] + [len(text)]
    rest = [text[: ends[0]]]
    blocks: list[str] = []
    for heading, end in zip(headings, ends[1:], strict=True):
        block = text[heading.start() : end]
        if heading[2] != "rules":
            rest.append(block)
        elif heading[1] == "[" and blocks:  # as in [rules.cutoffs]
            blocks[-1] += block
        else:
            if not blocks:
                rest.append(_RULES)
            blocks.append(block)
    try:
        rules = [(tomllib.loads(block)["rules"][0], block) for block in blocks]
        if not rules or tomllib.loads("".join(rest))["rules"] == [{}]:
            return "".join(rest), rules
    except (tomllib.TOMLDecodeError, KeyError):
        pass
    return text, []  # a heading is spelt in a way that only tomlkit can follow


def _rule_texts(rules: Sequence[Table], earlier: Sequence[tuple[Table, str]]) -> list[str]:
    """Each rule's text: as it was if it is unchanged, and else laid over that of a rule with the same `where`."""
    import tomlkit

    unused = collections.defaultdict(list)
    for rule, text in earlier:
        unused[repr(rule.get("where"))].append((rule, text))
    texts: dict[int, str] = {}
    for k, rule in enumerate(rules):
        namesakes = unused[repr(rule["where"])]
        if same := next((pair for pair in namesakes if pair[0] == rule), None):
            namesakes.remove(same)
            texts[k] = same[1]
    for k, rule in enumerate(rules):
        if k in texts:
            continue
        if namesakes := unused[repr(rule["where"])]:
            page = tomlkit.parse(namesakes.pop(0)[1].rstrip() + "\n")
            _match(rules_in(page)[0], rule)
            texts[k] = tomlkit.dumps(page)
        else:
            texts[k] = _RULES + "\n".join(_pairs(rule))
    return [texts[k] for k in range(len(rules))]


def _match_listed(tables: list[Table], rules: Sequence[Table]) -> None:
    """Change a tomlkit list of rules, such as `rules = [{ … }]`, into these."""
    import tomlkit

    new_table = tomlkit.table if isinstance(tables, tomlkit.items.AoT) else tomlkit.inline_table
    for k, rule in enumerate(rules):
        if k == len(tables) or (len(tables) < len(rules) and tables[k].get("where") != rule["where"]):
            tables.insert(k, new_table())
        _match(tables[k], rule)


def _match(table: MutableMapping[str, object], data: Mapping[str, object]) -> None:
    """Change a tomlkit table where it differs from the data."""
    import tomlkit

    for name in [name for name in table if name not in data]:
        del table[name]
    for name, item in data.items():
        if name not in table or table[name] != item:
            table[name] = tomlkit.value(spelt(item))


def _pairs(table: Mapping[str, object]) -> list[str]:
    keys = [name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else spelt(name) for name in table]
    return [f"{key} = {spelt(value)}" for key, value in zip(keys, table.values(), strict=True)]


def spelt(value: object) -> str:
    """A value on one line. JSON spells text, whole numbers and truth as TOML does, but for one character."""
    if isinstance(value, dict):
        return f"{{ {', '.join(_pairs(value))} }}" if value else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(spelt, value))}]"
    if isinstance(value, float):
        return repr(value)
    return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")
