"""The one place where bytes from a user's file become text, and text becomes JSON."""

import codecs
import contextlib
import json
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal, DecimalException
from pathlib import Path
from typing import Any

from audit.model.errors import InputError

MAX_BYTES = 100_000_000

# UTF-32's marks come first, because one of them begins with one of UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


@contextlib.contextmanager
def naming(path: Path | str) -> Iterator[None]:
    """Put the file's name in front of any complaint about its contents."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_text(path: Path, limit: int | None = MAX_BYTES) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(limit and limit + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if limit and len(data) > limit:
        raise InputError(f"the file is past the limit of {limit // 10**6} MB")
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8-sig")
    with contextlib.suppress(UnicodeDecodeError):
        if "\0" not in (text := data.decode(encoding)):
            return text
    raise InputError("the file is not text in UTF-8 (or in UTF-16 with a byte-order mark); save it as UTF-8")


def parse_json(text: str) -> Any:
    """Parse JSON without passing any number through a float, and without letting a repeated key win."""
    try:
        return json.loads(text, parse_float=Decimal, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except InputError:
        raise
    except (ValueError, DecimalException):
        raise InputError("the JSON holds a number that is too large") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = dict(pairs)
    if len(result) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"the key {key!r} appears twice in one JSON object")
    return result
