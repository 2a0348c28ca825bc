"""The workbench's controls as arguments of `measure`, and its advice in the controls' names."""

import ast
import re
from typing import Any

from fractalnb.core.points import short

#: What the list "Holds" offers, and the kind that each means.
KINDS = {
    "whatever it looks like": "",
    "a trace (a profile or a path)": "trace",
    "a noise (values round a steady level)": "noise",
    "a surface (a height map)": "surface",
    "events (times or intervals)": "events",
    "tracks (particles, frame by frame)": "tracks",
}
#: The arguments that have a control of their own. Any other is typed under "More".
NAMED = {"kind": "Holds", "column": "Column", "spacing": "Spacing", "unit": "Unit"}
NAMED |= {"method": "Method", "fit_range": "Fit range"}

_VALUE = r"""'[^']*'|\{.*?\}|\w*\([^()]*\)|\[.*?\]|[\w.+-]*\w"""
_TO_TRACE, _TO_NOISE = "set Holds to 'trace'", "set Holds to 'noise'"
# Advice that is written for a program, and what a reader of the workbench can do in its place.
_ADVICE = {
    r"use fn\.fbm\.estimate, or pass np\.cumsum of it here": _TO_NOISE,
    r"(pass np\.diff of it, or )?use fn\.traces\.estimate": _TO_TRACE,
    r"use read_trace": f"{_TO_TRACE} or 'noise'",
    r"use read_surface( for it)?": "set Holds to 'surface'",
    r"(use )?read_events": "set Holds to 'events'",
    r"pass np\.cumsum\(intervals\)": "pass intervals=True",
    r"Estimate from np\.log of the values, as fn\.measure does with": "Pass",
    r"(fn\.plots\.\w+|result\.(plot|by_scale)\(\))": "the plots below",
    r" \(as an array, with axis=\d\)": "",
    r"\bfit_range\b(?!=)": "fit_range=",
}
_OWN_CONTROL = re.compile(rf"(?:([Pp])ass )?\b({'|'.join(NAMED)})=({_VALUE})?")
_UNDER_MORE = re.compile(rf"([Pp])ass (\w+=(?:{_VALUE})?)")


def in_own_words(message: str) -> str:
    """Return a message with its advice in the names of the workbench's controls.

    Examples
    --------
    >>> in_own_words("Pass column= for another, or pass missing='Ice'. If not, use read_surface.")
    "Set Column for another, or type missing='Ice' under More. If not, set Holds to 'surface'."
    """

    def own(found: re.Match[str]) -> str:
        verb = {"P": "Set ", "p": "set ", None: ""}[found[1]]
        return f"{verb}{NAMED[found[2]]}" + f" to {found[3]}" * bool(found[3])

    for pattern, words in _ADVICE.items():
        message = re.sub(pattern, words, message)
    message = _OWN_CONTROL.sub(own, message)
    return _UNDER_MORE.sub(lambda m: f"{'Tt'[m[1] == 'p']}ype {m[2]} under More", message)


def keywords(text: str) -> dict[str, Any]:
    """Return the arguments in a text such as ``missing="Ice", header=0``. Nothing in it is run."""
    try:
        match ast.parse(f"f({text})", mode="eval").body:
            case ast.Call(func=ast.Name(), args=[], keywords=given) if all(k.arg for k in given):
                return {str(k.arg): _value(k.value) for k in given}
    except (SyntaxError, ValueError):
        pass
    raise ValueError(
        "Under 'More', write name=value with plain numbers and quoted text, and put commas between "
        f"several; got {text!r}."
    )


def _value(node: ast.expr) -> Any:
    # Notes advise missing=float('nan') and skiprows=range(50, 99).
    text = ast.unparse(node)
    if ends := re.fullmatch(r"range\((\d+), (\d+)\)", text):
        return range(int(ends[1]), int(ends[2]))
    return float("nan") if text == "float('nan')" else ast.literal_eval(node)


def spacing(text: str) -> float | tuple[float, ...]:
    """Return the spacing in a text such as "0,5" or "2 x 3"."""
    if re.search(r"(?<![\d.,])[1-9]\d{0,2},\d{3}(?!\d)", text):
        raise ValueError(
            f"In the spacing {text!r}, the comma may mark decimals or thousands. Write it with a "
            "decimal point, or with no comma."
        )
    try:
        steps = tuple(float(part.replace(",", ".")) for part in text.replace("×", "x").split("x"))
    except ValueError:
        raise ValueError(
            f"The spacing must be a number such as 0.5, or 2 x 3 for oblong pixels; got {text!r}. "
            "Its unit goes in the next box."
        ) from None
    return steps if len(steps) > 1 else steps[0]


def range_labels(ends: list[float], unit: str) -> tuple[str, list[str]]:
    """Return the name of the slider and of its stops. An exponent would blur the dash between two.

    Examples
    --------
    >>> range_labels([1.953e-9, 1e-6], "m")
    ('Fit range (10⁻⁹ m)', ['1.953', '1000'])
    """
    power = 0
    if any("e" in short(end) for end in ends):
        power = 3 * (int(f"{ends[0]:e}".partition("e")[2]) // 3)
    factor = f"10{str(power).translate(str.maketrans('-0123456789', '⁻⁰¹²³⁴⁵⁶⁷⁸⁹'))}" * bool(power)
    scale = f"{factor} {unit}".strip()
    return "Fit range" + f" ({scale})" * bool(scale), [short(end / 10.0**power) for end in ends]
