import pytest

import fractalnb as fn

REPLIES = [
    ("0.25", "Right."),
    (" 1 / 4 ", "Right."),
    ("0,26", "Right."),
    ("2.4e-1", "Right."),
    ("0.3", "Too high. Hint: Halve &lt;it&gt;."),
    ("−0.25", "Too low. Hint: Halve &lt;it&gt;."),
    *[(typed, "Type one number") for typed in ("", "a quarter", "1/0", "nan", "1e999", "1,000.5")],
]


@pytest.mark.parametrize(("typed", "reply"), REPLIES)
def test_a_reply_is_checked(displayed, typed, reply):
    fn.widgets.ask("Half of a half?", answer=0.25, tolerance=0.01, hint="Halve <it>.")
    _, row, verdict = displayed[0].children
    field, button = row.children
    field.value = typed
    button.click()
    assert reply in verdict.value


def test_an_answer_must_be_a_number():
    with pytest.raises(ValueError, match="answer must be"):
        fn.widgets.ask("?", answer=float("nan"), tolerance=0.1, hint="")
