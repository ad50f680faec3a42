"""`help()` of all that is public gives each argument, what is returned and an example, which runs as a doctest."""

import inspect
import re

import pytest

import fastarchie as fa

MEASURED = {
    r"ohm·m": "rt rw rsh rwb rmf rmfe resistivity clay maximum",
    r"fraction": "phi vsh swb nphi sw total vug_share moldic_share noise level",
    r"°C|\d [CF]\b": "temperature measured_at wanted_at",
    r"g/cm³": "rhob rho_fluid",
    r"µs/ft": "dt dt_fluid",
    r"mV": "ssp",
    r"API": "gr",
    r"mD": "permeability",
}
UNITS = {name: unit for unit, names in MEASURED.items() for name in names.split()}


def public():
    found = {}
    for module in (fa, fa.physics, fa.report, fa.synthetic):
        for name in module.__all__:
            item, name = getattr(module, name), f"{module.__name__}.{name}".removeprefix("fastarchie.")
            if inspect.isfunction(item):
                found[name] = item
            elif inspect.isclass(item) and not issubclass(item, Exception):
                members = inspect.getmembers(item, inspect.isroutine)
                found |= {name: item} | {f"{name}.{own}": member for own, member in members if own[0] != "_"}
    return found


def faults(item):
    text, signature = inspect.getdoc(item) or "", inspect.signature(item)
    lines = re.findall(r"(?m)^\*{0,2}(\w+(?:, \w+)*) : (.*(?:\n +\S.*)*)", text)
    described = {name: meaning for names, meaning in lines for name in names.split(", ")}
    arguments = [name for name in signature.parameters if name != "self"]
    found = [f"no line `{name} : ...`" for name in arguments if name not in described]
    found += [f"{name} has no unit" for name in described if not re.search(UNITS.get(name, ""), described[name])]
    if not inspect.isclass(item) and signature.return_annotation is not None and not re.search(r"\b[Rr]eturns", text):
        found.append("does not say what it returns")
    if ">>> " not in text or "+SKIP" in text:
        found.append("no example that runs")
    return found


@pytest.mark.parametrize("name", public())
def test_help_is_whole(name):
    assert faults(public()[name]) == []
