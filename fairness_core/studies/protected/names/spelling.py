"""Turns a name or a ZIP code, as it was typed, into the keys that the Census tables use."""

import re
import unicodedata

# Letters that Unicode does not treat as a plain letter with an accent.
_LETTERS = str.maketrans({"Ø": "O", "Ł": "L", "Đ": "D", "Ð": "D", "Æ": "AE", "Œ": "OE", "Þ": "TH"})
_SUFFIXES = frozenset(("JR", "SR", "II", "III", "IV", "ESQ", "PHD", "MD"))
_TITLES = frozenset(("MR", "MRS", "MS", "MISS", "DR"))
_PARTICLES = re.compile(r".|AL|EL|BEN|BIN|D[AEIOU]|D[AO]S|DE[LNR]|L[AE]|L[AO]S|MA?C|ST|V[AO]N")
_PLACEHOLDERS = frozenset(("N/A", "#N/A", "UNKNOWN", "NONE"))
_ZIP = re.compile(r"(\d{3,5})(?:\s*[-– ]\s*\d{0,4})?|(\d{3,5})\d{4}")


def name_keys(written: str) -> list[str]:
    """The spellings to try, best first: the whole name, then each part of a double one."""
    plain = unicodedata.normalize("NFKD", written.upper().translate(_LETTERS)).strip()
    if plain in _PLACEHOLDERS:
        return []
    parts = [re.sub("[^A-Z]", "", part) for part in re.split(r"[\s,/‐-―-]+", plain)]
    parts = [part for part in parts if part]
    while len(parts) > 1 and parts[-1] in _SUFFIXES:
        parts.pop()
    if len(parts) > 1 and parts[0] in _TITLES:
        parts.pop(0)
    whole = "".join(parts)
    # A suffix that was run together comes second, or Nasr would be read as Na, Sr.
    keys = [whole, re.sub("(JR|SR|III|IV)$", "", whole)]
    keys += [part for part in parts if not _PARTICLES.fullmatch(part)]
    return list(filter(None, dict.fromkeys(keys)))


def zip_keys(written: str) -> list[str]:
    """Five digits, from a ZIP or a ZIP+4 that may have lost its leading zeros."""
    digits = re.sub(r"^ZCTA5 |\.0+$", "", written.strip())
    found = _ZIP.fullmatch(digits)
    return [(found[1] or found[2]).zfill(5)] if found else []
