"""How much a file may hold. Each limit is far above a real book, and stated in docs/files.md."""

from fairness_core.errors import InputError

MAX_COLUMNS = 5_000
MAX_LINE_BYTES = 2_000_000
MAX_UNPACKED_BYTES = 64 * 2**30
# Books shrink some tenfold. Past the allowance, a far higher ratio marks a damaged or hostile file.
MAX_EXPANSION, EXPANSION_ALLOWANCE = 200, 2**29
MAX_SHEET_CELLS = 100_000_000  # calamine's own limit


def check_columns(count: int, name: str) -> None:
    if count > MAX_COLUMNS:
        raise InputError(
            f"{name} has {count:,} columns, and the limit is {MAX_COLUMNS:,}. Export only the "
            "columns that the review needs, with one row a policy."
        )


def check_unpacked(size: int, packed: int, name: str) -> None:
    limit = min(MAX_UNPACKED_BYTES, max(EXPANSION_ALLOWANCE, MAX_EXPANSION * packed))
    if size > limit:
        raise InputError(
            f"{name} unpacks to more than {limit / 2**20:,.0f} MB, the limit for a file of its "
            "size. If it is sound, unpack it yourself or save it as Parquet."
        )
