"""Results as JSON that any reader accepts."""

import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

# The metadata of a field that stays out of the JSON.
CHART_ONLY = {"chart_only": True}


def plain(value: Any) -> Any:
    """Strict JSON: null for what is not finite, and nothing that only a chart needs."""
    if is_dataclass(value):
        kept = (f.name for f in fields(value) if not f.metadata.get("chart_only"))
        return {name: plain(getattr(value, name)) for name in kept}
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(item) for item in value]
    if isinstance(value, str):
        return str(value)
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def checked_text(value: object) -> str:
    if not isinstance(value, str):
        raise TypeError("text was expected")
    return value
