"""Writes a file whole, or not at all."""

import os
import secrets
from pathlib import Path

from fairness_core.errors import InputError

KINDS = ("html", "pdf", "xlsx", "zip")


def kind_of(path: Path) -> str:
    """The form that the name asks for, once it is clear that the file can go there."""
    kind = path.suffix.lower().removeprefix(".")
    if kind not in KINDS:
        raise InputError(f"The output's name must end in .html, .pdf, .xlsx or .zip; got {path}.")
    if not os.path.isdir(path.parent) or os.path.isdir(path):  # noqa: PTH112 (never raises)
        raise InputError(f"{path} cannot be written. Name a file in a folder that exists.")
    return kind


def write_whole(path: Path, content: bytes) -> None:
    draft = path.with_name(f".fairness-{secrets.token_hex(8)}.part")
    try:
        try:
            with draft.open("xb") as file:
                if path.exists():
                    draft.chmod(path.stat().st_mode)
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror}. Check the space and the permissions, "
            "and that no program has the file open."
        ) from error
