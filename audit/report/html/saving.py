"""Writing a page without losing what was there."""

import os
import secrets
import shutil
from pathlib import Path

from audit.model.errors import AuditError, InputError

SIGNATURE = '<meta name="generator" content="misreport">'
_OPENING = b"<!DOCTYPE html>"


def require_replaceable(path: Path) -> None:
    """Only an empty file or an earlier page may be replaced. No input is either."""
    try:
        if not path.exists():
            return
        if not path.is_file():
            raise InputError(f"{path} is not a plain file; give --html the name of the page to write")
        with path.open("rb") as file:
            start = file.read(200)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    if start and not (start.startswith(_OPENING) and SIGNATURE.encode() in start):
        raise InputError(f"{path} exists and is not a page from `misreport report`; remove it, or give another name")


def save_page(path: Path, page: str) -> None:
    """Replace the file in one step, once the new page is safely on disk. A link stays a link."""
    require_replaceable(path)
    target = Path(os.path.realpath(path))
    unfinished = target.with_name(f".misreport-{secrets.token_hex(8)}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with unfinished.open("xb") as file:
                if target.exists():
                    shutil.copymode(target, unfinished)  # a page holds valuations, and may have been kept private
                file.write(page.encode())
                file.flush()
                os.fsync(file.fileno())
            unfinished.replace(target)
        finally:
            unfinished.unlink(missing_ok=True)
    except OSError as error:
        raise AuditError(f"cannot write {path}: {error.strerror}") from None
