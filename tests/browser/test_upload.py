"""Uploading files to the workbench in real JupyterLab."""

import re

import numpy as np
from playwright.sync_api import expect

import fractalnb as fn
from tests.io.files import rows

HEIGHTS = fn.fbm.path(3999, 0.7, rng=0).round(6)
POSITIONS = 0.5 * np.arange(4000)


def upload(page, bench, name, text):
    with page.expect_file_chooser() as chooser:
        bench.get_by_role("button", name="Upload a file").click()
    chooser.value.set_files({"name": name, "mimeType": "text/csv", "buffer": text.encode("cp1252")})


def test_a_good_file_gives_an_estimate_and_a_bad_one_a_helpful_message(lab, page):
    lab.run_all(page, "book/data/upload.ipynb")
    bench = page.locator(".fractalnb-workbench").first
    expect(bench).to_contain_text("Jacksboro terrain")

    good = "x (µm);z (nm)\n" + rows(POSITIONS, HEIGHTS, separator=";").replace(".", ",")
    upload(page, bench, "<b>good $x$.csv", good)
    expect(bench).to_contain_text("trace '<b>good $x$.csv': 4000 values, spacing 0.5 µm")
    expect(bench).to_contain_text(f"Estimate: D = {fn.traces.estimate(HEIGHTS).dimension:.3f}")
    expect(bench.locator("img")).to_be_visible()
    expect(bench.locator("pre")).to_contain_text("fn.read_trace('<b>good $x$.csv')")
    bench.locator(".noUi-handle").last.press("ArrowRight")
    expect(bench.locator("pre")).to_contain_text("scales=[1, 2, 3, 4, 6]")

    scattered = np.random.default_rng(0).exponential(size=4000).cumsum()
    upload(page, bench, "bad.csv", "x,z\n" + rows(scattered, HEIGHTS))
    expect(bench.get_by_role("alert")).to_contain_text(re.compile("unevenly spaced: in column 'x'"))
    expect(bench.locator("img")).to_be_hidden()
    expect(bench).not_to_contain_text("Estimate:")

    upload(page, bench, "two.csv", "x,left,right\n" + rows(POSITIONS, HEIGHTS, -HEIGHTS))
    expect(bench.get_by_role("alert")).to_contain_text("2 columns could be the trace")
    bench.get_by_label("Which column?").select_option(label="right")
    expect(bench.locator("pre")).to_contain_text("fn.read_trace('two.csv', column='right')")
    expect(bench.get_by_role("alert")).to_have_count(0)
