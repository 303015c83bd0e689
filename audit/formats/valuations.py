"""Reading one profile from a CSV or JSON file, or a list of them from JSON."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from audit.formats.delimited import NamedMatrix, parse_delimited
from audit.formats.text import naming, parse_json, read_text
from audit.model.domain import Instance, ProfileList
from audit.model.errors import InputError
from audit.model.profile import as_profile, read_cell


def read_valuations(
    path: str | os.PathLike[str], *, reports: str | Iterable[Any] | None = None, budget: Any = None
) -> Instance:
    """Read a valuations file. `reports` and `budget` are as for `Instance`."""
    path = Path(path)
    with naming(path):
        text = read_text(path)
        is_json = path.suffix.lower() == ".json" or text.lstrip().startswith(("[", "{"))
        matrix, agent_names, item_names = _from_json(parse_json(text)) if is_json else parse_delimited(text)
    return Instance(matrix, reports=reports, budget=budget, agent_names=agent_names, item_names=item_names)


def read_profiles(path: str | os.PathLike[str]) -> ProfileList:
    """Read a JSON list of matrices."""
    with naming(os.fspath(path)):
        document = parse_json(read_text(Path(path)))
        if not isinstance(document, list):
            raise InputError("expected a JSON list of matrices")
        return ProfileList(document)


def _from_json(document: Any) -> NamedMatrix:
    if isinstance(document, dict):
        if "valuations" not in document:
            raise InputError('expected a matrix, or an object with the key "valuations"')
        document = document["valuations"]
    if not isinstance(document, dict):
        return NamedMatrix(as_profile(document), None, None)
    if not any(isinstance(row, dict) for row in document.values()):
        return NamedMatrix(as_profile(list(document.values())), list(document), None)
    for agent, row in document.items():
        if not isinstance(row, dict):
            raise InputError(f"agent {agent!r} needs a map from item to value, as the others have")
    items = list(dict.fromkeys(item for row in document.values() for item in row))
    # An item that an agent's map leaves out is worth nothing to her.
    rows = [
        [read_cell(row.get(item, 0), f"agent {agent!r}, item {item!r}") for item in items]
        for agent, row in document.items()
    ]
    return NamedMatrix(as_profile(rows), list(document), items)
