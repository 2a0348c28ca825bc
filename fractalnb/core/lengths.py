"""Units of length, and the ways in which they are spelt."""

METRES = {"km": 1e3, "m": 1.0, "cm": 1e-2, "mm": 1e-3, "µm": 1e-6, "nm": 1e-9, "Å": 1e-10}
METRES |= {"pm": 1e-12}
PREFIXES = {"": "", "kilo": "k", "centi": "c", "milli": "m", "micro": "µ", "nano": "n"}
#: Other names of those units, in lower case and in the singular.
SPELLINGS = {
    **{f"{p}{word}": f"{s}m" for p, s in PREFIXES.items() for word in ("meter", "metre")},
    **dict.fromkeys(["um", "μm", "micron"], "µm"),
    **dict.fromkeys(["å", "angstrom"], "Å"),
}
_IMPERIAL = {"ft": 0.3048, "in": 0.0254, "µin": 2.54e-8}


def _metres_in(unit: str | None) -> float | None:
    known = METRES | _IMPERIAL
    word = (unit or "").lower().removesuffix("s")
    return known.get(unit or "") or known.get(SPELLINGS.get(word, ""))


def conversion(unit: str | None, wanted: str | None) -> float | None:
    """Return what a number in `unit` is multiplied by to be in `wanted`; None if unknown."""
    if unit == wanted:
        return 1.0
    old, new = _metres_in(unit), _metres_in(wanted)
    return old / new if old and new else None
