"""What to tell the user when the disk or the memory runs out, whichever library noticed."""

import errno
import os
import tempfile
from collections.abc import Iterator

from fairness_core.errors import InputError

_DISK_CODES = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
# DuckDB gives no error codes, and Arrow passes its errors on as text.
_DISK_PHRASES = (*map(os.strerror, _DISK_CODES), "not enough space", "max_temp_directory_size")
_UNREADABLE_LIMIT = ("Parser Error: Memory must have", "Parser Error: Unknown unit for memory")


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    """A reader may have wrapped the error in a complaint about the file."""
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__


def _disk_message() -> str:
    # Not gettempdir(): it writes a trial file, which fails on a full disk.
    folder = tempfile.tempdir or "the temporary folder"
    return (
        "The disk is full, so the work stopped. Free some space where the output goes and in "
        f"{folder}, or set TMPDIR to a folder on a larger disk. Then try again."
    )


def _limit_message() -> str:
    limit = os.environ.get("FAIRNESS_MEMORY_LIMIT")
    return (
        f"The work needs more memory than the limit{f' of {limit}' if limit else ''} allows, so "
        "it stopped. Start again with a higher FAIRNESS_MEMORY_LIMIT, such as 8GB, or use a file "
        "with fewer rows or columns."
    )


def shortage_message(error: BaseException) -> str | None:
    """The cause and the cure, or None if the error is not about room."""
    for cause in _causes(error):
        words = str(cause)
        code = cause.errno if isinstance(cause, OSError) else None
        relayed = isinstance(cause, OSError) and code is None
        # Only a library's own words count: other errors may quote a user's text.
        native = relayed or type(cause).__name__ in ("IOException", "OutOfMemoryException")
        if code in _DISK_CODES or (native and any(phrase in words for phrase in _DISK_PHRASES)):
            return _disk_message()
        if native and words.startswith("Out of Memory Error"):
            return _limit_message()
        if words.startswith(_UNREADABLE_LIMIT):
            return "FAIRNESS_MEMORY_LIMIT must be a number and a unit, such as 500MB or 8GB."
        if isinstance(cause, MemoryError) or code == errno.ENOMEM:
            return (
                "The machine ran out of memory, so the work stopped. Try again when it is less "
                "busy, or use fewer rows, columns or resamples."
            )
    return None


def explanation(error: Exception) -> str | None:
    """What a user should read, once its options are worded. None means a bug of ours."""
    return shortage_message(error) or (error.message if isinstance(error, InputError) else None)
