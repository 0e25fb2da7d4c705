"""Columns that name a person or say where they live. No study may take one for a factor."""

import re

from fairness_core.reading.table import Column

# The options that declare such a column.
PERSONAL_OPTIONS = ("surname", "first_name", "zip")
_NAMES = re.compile(
    r"\b(sur|last|first|fore|family|given|middle|maiden|full|customer|client|insured|"
    r"policy ?holder|driver|claimant|[fl]) ?names?\b"
)


def is_headed_as_names(column: Column) -> bool:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", column.name)
    return _NAMES.search(spaced.lower()) is not None
