"""Names, units and sizes, from column headings and from the lines above a table."""

import re
from collections.abc import Iterable

from fractalnb.core.lengths import METRES, PREFIXES, SPELLINGS
from fractalnb.io.errors import folded
from fractalnb.io.text.cells import to_number

_SPELLINGS = {
    **{unit: unit for unit in ["km", "m", "cm", "mm", "nm", "pm", "ft", "px", "s", "ms", "ns"]},
    **SPELLINGS,
    **{f"{p}second": f"{s}s" for p, s in PREFIXES.items()},
    **dict.fromkeys(["us", "μs", "usec", "μsec"], "µs"),
    **{"sec": "s", "msec": "ms", "min": "min", "minute": "min", "h": "h", "hour": "h"},
    **{"day": "day", "year": "year", "deg": "degree"},
    **{"degree": "degree", "pixel": "px", "v": "V", "mv": "mV", "hz": "Hz"},
}

_WIDTH = {"width", "breite", "largeur", "larghezza", "anchura", "ancho", "largura", "ширина"}
_HEIGHT = {"height", "höhe", "hauteur", "altezza", "altura", "alto", "высота"}
_STEP = re.compile(
    r"(sampl(e|ing) |grid |pixel |point |time )?(spacing|step( size)?)|d[xt]"
    r"|(pixel|cell) ?size|sampl(e|ing) (interval|period)|xy calibration"
)
_RATE = re.compile(r"sampl(e|ing) (rate|frequency)|fs")
_FACT = re.compile(r"[#%!/\s\"]*([^:=,;\t\"]{1,60})[:=,;\t\"]+(.{1,100})")
_QUANTITY = re.compile(r"([\d.,]+(?:[eE][+-]?\d+)?)[\s,;\"]*([^\W\d]*)(?:/\w+)?")
_UNPUNCTUATED = re.compile(r"^([^\d:=,;\t]+) (\d[\d.,eE+-]* ?[^\W\d]+)\s*$")
_NO_DATA = re.compile(r"missing|no.?data|null|fill.?value|fehl|bad|invalid", re.I)
_SIGNED = re.compile(r"(?<![\w.-])-?\d+(?:\.\d*)?(?:e[+-]?\d+)?", re.I)
_VALUE_UNIT = re.compile(r"((z|height|value) )?units?")


def words(text: str) -> list[str]:
    """Return the words of a name, be it written with spaces, underscores or capitals."""
    return re.findall(r"[^\W\d_]+", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)))


def known_unit(text: str) -> str | None:
    """Return the usual symbol of a unit, or None if the text is not a unit that we know."""
    if text.strip() in ("M", "Ms", "Mm"):  # Magnitudes, or mega: in any case not metres.
        return None
    word = folded(text)
    return _SPELLINGS.get(word) or (_SPELLINGS.get(word.removesuffix("s")) if word[3:] else None)


def split_unit(heading: str) -> tuple[str, str | None]:
    """Return the name and the unit in a column heading.

    Examples
    --------
    >>> [split_unit(text) for text in ["Height [nm]", "x_um", "Raw Micrometer", "depth"]]
    [('Height', 'nm'), ('x', 'µm'), ('Raw', 'µm'), ('depth', None)]
    """
    heading = " ".join(heading.split())[:200]
    if match := re.fullmatch(r"(.*?) ?[(\[（［] ?([^()\[\]]+?) ?[)\]）］]", heading):
        return match[1], known_unit(match[2]) or match[2]
    match = re.fullmatch(r"(.+?)(?: in |,? | ?/ ?|[_.,])([^\W\d_]+)", heading)
    if match and (unit := known_unit(match[2])):
        return match[1], unit
    return heading, None


def in_unit(length: float, unit: str | None, wanted: str | None) -> float:
    """Return a length in another unit, so that both steps of a grid can share one."""
    if unit == wanted or unit is None or wanted is None:
        return length
    if unit not in METRES or wanted not in METRES:
        raise ValueError(f"The two axes are in {unit!r} and {wanted!r}; give both in one unit.")
    return float(f"{length * METRES[unit] / METRES[wanted]:.14g}")


def handy_unit(length: float, unit: str | None) -> str | None:
    """Return the unit in which a length is written with few zeros.

    Examples
    --------
    >>> handy_unit(4.4e-7, "m"), handy_unit(0.002, "µm"), handy_unit(0.002, "V")
    ('µm', 'nm', 'V')
    """
    if unit not in METRES:
        return unit
    metres = length * METRES[unit]
    return next((name for name in ("m", "mm", "µm") if metres >= 0.1 * METRES[name]), "nm")


def _facts(lines: Iterable[str]) -> list[tuple[str, str]]:
    """Return the name and the value from each line such as '# Width: 10 µm'."""
    facts = []
    for match in filter(None, map(_FACT.match, lines)):
        name, unit = split_unit(match[1])
        facts.append((folded(name), (match[2].strip(' \t,;"') + f" {unit or ''}").strip()))
    return facts


def _quantity(text: str) -> tuple[float, str | None] | None:
    match = _QUANTITY.fullmatch(text)
    size = to_number(match[1], "," if "." not in match[1] else ".") if match else None
    if match is None or size is None or not 0 < size < float("inf"):
        return None
    return size, known_unit(match[2]) or match[2] or None


def stated_step(lines: Iterable[str]) -> tuple[float | None, str | None]:
    """Return the step between samples, and its unit, if a line above the table gives them.

    Examples
    --------
    >>> stated_step(["# Operator: 7", "# Sampling rate: 250 Hz"])
    (0.004, 's')
    """
    for name, value in _facts(_UNPUNCTUATED.sub(r"\1: \2", line[:200]) for line in lines):
        if name == "pixel_size" and value.startswith("7\t4\t"):  # Wyko: a type, a size, then mm.
            name, value = "pixel size", f"{value[4:]} mm"
        if quantity := _quantity(value):
            if _STEP.fullmatch(name) or value.endswith("/sample"):
                return quantity
            if _RATE.fullmatch(name) and quantity[1] == "Hz":
                return 1 / quantity[0], "s"
    return None, None


def stated_codes(lines: Iterable[str]) -> list[float]:
    """Return the numbers on lines above the table that speak of missing values.

    Examples
    --------
    >>> stated_codes(["# Gauge 7", "# -999.0 marks a missing value"])
    [-999.0]
    """
    declaring = [line[:200] for line in lines if _NO_DATA.search(line[:200])]
    return [float(number) for line in declaring for number in _SIGNED.findall(line)]


def stated_value_unit(lines: Iterable[str]) -> str | None:
    """Return the unit of a map's heights, if a line above it such as 'Unit: nm' gives one."""
    units = (known_unit(value) for name, value in _facts(lines) if _VALUE_UNIT.fullmatch(name))
    return next(filter(None, units), None)


def stated_extent(lines: Iterable[str]) -> tuple[float, float, str | None, str | None] | None:
    """Return the height and width of a map, their unit and that of its values, as Gwyddion has it.

    Gwyddion translates the names but keeps their order: width, height, unit of the values.
    """
    facts = [*_facts(lines), ("", "")]
    for (first, across), (second, down), (_, last) in zip(
        facts, facts[1:], facts[2:], strict=False
    ):
        width, height = _quantity(across), _quantity(down)
        if first in _HEIGHT and second in _WIDTH:
            first, second, width, height = second, first, height, width
        if width is None or height is None or not {width[1], height[1]} <= METRES.keys():
            continue
        value_unit = known_unit(last) or (last if last.isalpha() and len(last) <= 3 else None)
        if (first in _WIDTH and second in _HEIGHT) or (value_unit and len(facts) <= 5):
            return in_unit(*height, width[1]), width[0], width[1], value_unit
    return None
