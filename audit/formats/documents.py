"""What every JSON document has in common: a format number, a schema, and exact numbers as text."""

import json
import re
from typing import Any, TypeVar

from audit.model.errors import InputError

FORMAT = 1

Schema = TypeVar("Schema")

_FLAT_LIST = re.compile(r'\[\n\s+((?:"?[\d/]+"?,\n\s+)*"?[\d/]+"?)\n\s+\]')


def document_text(content: dict[str, Any]) -> str:
    """Write a document with each row of numbers on one line."""
    text = json.dumps({"format": FORMAT, **content}, indent=2)
    return _FLAT_LIST.sub(lambda match: "[" + " ".join(match[1].split()) + "]", text)


def require_format(document: Any) -> None:
    version = document.get("format") if isinstance(document, dict) else None
    if version is None:
        raise InputError('this is not a document that misreport saved: it has no "format"')
    if version != FORMAT:
        raise InputError(f"this release reads format {FORMAT}, not {version!r}; a newer one may read it")


def _adapter(schema: Any) -> Any:
    from pydantic import TypeAdapter

    return TypeAdapter(schema)


def to_plain(value: Any) -> Any:
    """Turn a dataclass into the lists, dicts and strings of JSON."""
    return _adapter(type(value)).dump_python(value, mode="json")


def from_plain(schema: type[Schema], plain: Any, prefix: str = "") -> Schema:
    """Build a dataclass from parsed JSON or TOML, naming the first key that is wrong."""
    from pydantic import ValidationError

    try:
        value: Schema = _adapter(schema).validate_python(plain)
    except ValidationError as error:
        first = error.errors()[0]
        key = ".".join(map(str, filter(lambda part: part != "", [prefix, *first["loc"]])))
        unknown = first["type"] == "unexpected_keyword_argument"
        raise InputError(f"{key}: {'unknown key' if unknown else first['msg'].removeprefix('Value error, ')}") from None
    return value
