"""The built page's script must read a number as the live self-check does."""

import fractalnb as fn
from fractalnb.widgets import output
from tests.book import ROOT
from tests.widgets.test_question import CASES


def test_a_built_page_reads_a_number_as_it_was_meant(page, tmp_path, monkeypatch):
    shown = []
    monkeypatch.setenv(output.STATIC_VARIABLE, "1")
    monkeypatch.setattr(output, "display", shown.append)
    for answer, _, _ in CASES:
        fn.widgets.ask("?", answer=answer, tolerance=abs(answer) / 1e4, hint="")
    script = (ROOT / "fractalnb/widgets/static/book.js").as_uri()
    html = f'<meta charset="utf-8"><script src="{script}"></script>'
    html += "".join(data["text/html"] for data in shown)
    (tmp_path / "page.html").write_text(html, encoding="utf-8")
    page.goto((tmp_path / "page.html").as_uri())
    for form, (_, typed, reply) in zip(page.locator("form").all(), CASES, strict=True):
        form.locator("input").fill(typed)
        form.locator("input").press("Enter")
        assert reply in form.get_by_role("status").inner_text(), typed
