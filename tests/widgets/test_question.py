import pytest

import fractalnb as fn

REPLIES = [
    ("0.25", "Right."),
    (" 1 / 4 ", "Right."),
    ("0,26", "Right."),
    ("2.4e-1", "Right."),
    ("0.3", "Too high. Hint: Halve &lt;it&gt;."),
    ("−0.25", "Too low. Hint: Halve &lt;it&gt;."),
    *[(typed, "Type one number") for typed in ("", "a quarter", "1/0", "nan", "1e999", "2 1/2")],
]


@pytest.mark.parametrize(("typed", "reply"), REPLIES)
def test_a_reply_is_checked(displayed, typed, reply):
    fn.widgets.ask("Half of a half?", answer=0.25, tolerance=0.01, hint="Halve <it>.")
    _, row, verdict = displayed[0].children
    field, button = row.children
    field.value = typed
    button.click()
    assert reply in verdict.value


SPELLINGS = {
    1024: ["1,024", "1 024", "1\u202f024", "1.024", "1'024", "1,024.0", "1.024,0", "≈ 1024"],
    16_449: ["16,449", "1.6449 × 10⁴", "1,6449x10^4", "1.6449*10**4", "about 16 449", "16449."],
    1_000_000: ["1,000,000", "1.000.000", "10^6", "10⁶", "1E6"],
    1.398: ["1,398", "1.398", "D = 1.398", "139.8 %"],
    0.156: ["0,156", ",156", "15,6%", "93,6 / 600", "156·10^(−3)", "1.56×10⁻¹"],
    -0.001: ["−0.001", "– 0,001", "-10^{-3}", "−1/1,000"],
}
#: The answer, what is typed, and the reply.
CASES = [(answer, typed, "Right.") for answer, forms in SPELLINGS.items() for typed in forms] + [
    (1024, "3,000", "Too high."),
    (1024, "1,000", "Too low."),
    (1.398, "1,200", "Too low."),
    (600, "0.600", "Too low."),
    (1024, "2^10", "Type one number"),
    (1024, "110^3", "Type one number"),
    (1024, "10 24", "Type one number"),
]


@pytest.mark.parametrize(("answer", "typed", "reply"), CASES)
def test_a_number_is_read_as_it_was_meant(displayed, answer, typed, reply):
    fn.widgets.ask("?", answer=answer, tolerance=abs(answer) / 1e4, hint="")
    _, row, verdict = displayed[0].children
    row.children[0].value = typed
    assert reply in verdict.value


def test_an_answer_must_be_a_number():
    with pytest.raises(ValueError, match="answer must be"):
        fn.widgets.ask("?", answer=float("nan"), tolerance=0.1, hint="")
