"""What the studies' results share."""

from typing import Any

from fairness_core.studies.common import plain

CHART_ONLY = {"chart_only": True}
_HEAD = ("provenance", "settings", "options")


def every_field(result: Any) -> dict[str, Any]:
    """A result's JSON: the shared head, then each of its other fields."""
    body = {name: value for name, value in plain(result).items() if name not in _HEAD}
    return dict(result.provenance.to_dict(result.settings, result.options)) | body
