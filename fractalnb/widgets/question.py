"""A question that checks a student's number and gives a hint."""

import base64
import math
import re
import struct
from html import escape
from typing import Any

from fractalnb.core import checks
from fractalnb.widgets import output

_DECIMAL = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_NUMBER_OR_FRACTION = rf"^({_DECIMAL})(?:/({_DECIMAL}))?$"
# Replacements that bring a reply to that form. The built page's script gets them too, so that it
# accepts the same answers; they must mean the same in Python and in JavaScript.
_THOUSANDS = r"(?<=\d)(?<!\b0){}(?=\d\d\d(?!\d))"
_TIDY = [
    (r"^.*[=≈~]|^\s*[Aa]bout", ""),
    (_THOUSANDS.format(r"[\s'’_]"), ""),
    # Any other space between digits stays, so that 2 1/2 is not read as 21/2.
    (r"(?<!\d)\s+|\s+(?!\d)", ""),
    (r"\*\*|(?<=\d)(?=[⁻⁰¹²³⁴-⁹])", "^"),
    ("[−–⁻]", "-"),
    *((raised, str(digit)) for digit, raised in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")),
    (r"(?<=\^)[({](?=[+-]?\d+[)}]$)|(?<=\d)[)}]$", ""),
    (r"[×xX*·⋅]10\^", "e"),
    (r"(?<![\d.,])10\^", "1e"),
    ("%$", "/100"),
]
# The comma may mark thousands and the point decimals, or the other way round.
_SPELLINGS = [
    [*_TIDY, (_THOUSANDS.format(","), "")],
    [*_TIDY, (_THOUSANDS.format(r"\."), ""), (",", ".")],
]
_SEALED = "sealed:"


def seal(answer: float) -> str:
    """Return an answer in a form that `ask` takes, and that cannot be read at a glance."""
    return _SEALED + base64.b64encode(struct.pack("<d", answer)).decode()


def _opened(answer: float | str) -> Any:
    if not (isinstance(answer, str) and answer.startswith(_SEALED)):
        return answer
    try:
        return struct.unpack("<d", base64.b64decode(answer.removeprefix(_SEALED)))[0]
    except (ValueError, struct.error):
        raise ValueError("The sealed answer has been altered; undo the edit to it.") from None


def _read_number(typed: str, spelling: list[tuple[str, str]]) -> float:
    for pattern, replacement in spelling:
        typed = re.sub(pattern, replacement, typed)
    match = re.match(_NUMBER_OR_FRACTION, typed)
    if match is None or float(match[2] or 1) == 0:
        return math.nan
    return float(match[1]) / float(match[2] or 1)


def _reply(question: dict[str, Any], typed: str) -> str:
    answer = question["answer"]
    readings = filter(math.isfinite, (_read_number(typed, spelling) for spelling in _SPELLINGS))
    # 1,024 has two readings. The one that is meant is the nearer to the answer in magnitude.
    meant = min(readings, key=lambda x: abs(math.asinh(x) - math.asinh(answer)), default=math.nan)
    error = meant - answer
    if not math.isfinite(error):
        return question["unreadable"]
    if abs(error) <= question["tolerance"]:
        return question["right"]
    return question["high" if error > 0 else "low"]


def _live(prompt: str, question: dict[str, Any]) -> Any:
    widgets = output.ipywidgets()
    field = widgets.Text(description="Your answer", continuous_update=False)
    button, reply = widgets.Button(description="Check"), widgets.HTML()

    def check(_event: Any) -> None:
        reply.value = output.text_block(_reply(question, field.value))

    button.on_click(check)
    field.observe(check, "value")
    rows = [widgets.HTML(output.text_block(prompt)), widgets.HBox([field, button]), reply]
    return widgets.VBox(rows).add_class("fractalnb-question")


def _static(prompt: str, question: dict[str, Any]) -> str:
    return (
        f'<form class="fractalnb fractalnb-question {output.NO_MATHS}"><label>{escape(prompt)} '
        '<input type="text" size="8" autocomplete="off"></label> <button>Check</button>'
        f'<p class="fractalnb-caption" role="status"></p>{output.embedded_json(question)}</form>'
    )


def ask(prompt: str, *, answer: float | str, tolerance: float, hint: str) -> None:
    """Show a question with a box for a number, which works in the built book too.

    Parameters
    ----------
    prompt
        The question, in plain text.
    answer, tolerance
        A reply within `tolerance` of `answer` is right. It may be written as 1,024 or 1 024, or
        as 0,25 or 1/4 or 25% or 2.5 × 10^−1. A percentage counts as its fraction of 1.
        In a handout for students, `answer` is a sealed text that stands for the number.
    hint
        Shown after a wrong reply, which is also called too high or too low.

    Examples
    --------
    >>> ask("What is D when H = 0.3?", answer=2 - 0.3, tolerance=0.01, hint="D = 2 - H.")
    {...}
    """
    question = {
        "answer": checks.between(_opened(answer), "answer", -math.inf, math.inf),
        # The slack keeps a reply at the very edge from failing by rounding.
        "tolerance": checks.between(tolerance, "tolerance", 0, math.inf, closed="left")
        * (1 + 1e-9),
        "pattern": _NUMBER_OR_FRACTION,
        "spellings": _SPELLINGS,
        "right": "Right.",
        "high": f"Too high. Hint: {hint}",
        "low": f"Too low. Hint: {hint}",
        "unreadable": "Type one number, such as 0.25, 1/4 or 36,000, with no unit.",
    }
    if output.is_static():
        output.publish(prompt, {"text/html": _static(prompt, question)})
    else:
        output.publish_widget(prompt, _live(prompt, question))
