"""Uploading files to the workbench in real JupyterLab."""

import html
import re
from pathlib import Path

import numpy as np
from playwright.sync_api import expect

import fractalnb as fn
from fractalnb.commands.cli import main
from tests.browser.lab import PATIENCE_MS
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
    expect(bench).to_contain_text("trace '_b_good $x$.csv': 4000 values, spacing 0.5 µm")
    expect(bench).to_contain_text(f"D = {fn.measure(HEIGHTS).dimension:.3f}")
    expect(bench.locator("img").last).to_be_visible()
    expect(bench.locator("pre")).to_contain_text("fn.measure('uploads/_b_good $x$.csv'")
    bench.locator(".noUi-handle").last.press("ArrowLeft")
    expect(bench.locator("pre")).to_contain_text("fit_range=(0.5, ")

    scattered = np.random.default_rng(0).exponential(size=(2, 2000)).cumsum(axis=1).ravel()
    upload(page, bench, "bad.csv", "x,z\n" + rows(scattered, HEIGHTS))
    expect(bench.get_by_role("alert")).to_contain_text(re.compile("unevenly spaced: in column 'x'"))
    expect(bench.locator("img:visible")).to_have_count(0)
    expect(bench).not_to_contain_text("95% interval")

    upload(page, bench, "two.csv", "x,left,right\n" + rows(POSITIONS, HEIGHTS, -HEIGHTS))
    expect(bench.get_by_role("alert")).to_contain_text("2 columns could be the trace")
    bench.get_by_label("Which column?").select_option(label="right")
    expect(bench.locator("pre")).to_contain_text("kind='trace', column='right')")
    expect(bench.get_by_role("alert")).to_have_count(0)


def test_a_file_of_20_mb_goes_up_and_its_report_comes_down_on_a_small_screen(lab, page, tmp_path):
    heights = fn.fbm.path(999_999, 0.7, rng=1).round(9)
    text = "x (µm),z (nm)\n" + rows(0.5 * np.arange(10**6), heights)
    assert len(text) > 20 * 10**6
    page.set_viewport_size({"width": 1280, "height": 720})
    lab.run_all(page, "book/data/upload.ipynb")
    bench = page.locator(".fractalnb-workbench").first
    upload(page, bench, "long.csv", text)
    with fn.muted():
        answer = f"D = {fn.measure(heights).dimension:.3f}"
    expect(bench).to_contain_text("trace 'long.csv': 1000000 values", timeout=PATIENCE_MS)
    link = bench.get_by_role("link", name="Download the report")
    expect(link).to_have_attribute("download", "long-report.html")
    visible = page.locator(".jp-Notebook").bounding_box()
    assert bench.bounding_box()["height"] <= visible["height"]

    with page.expect_download() as download:
        link.click()
    download.value.save_as(report := tmp_path / download.value.suggested_filename)
    code = html.unescape(re.search("(?s)<pre>(.*)</pre>", report.read_text(encoding="utf-8"))[1])
    page.locator(".jp-CodeCell .cm-content").last.fill(code)
    page.keyboard.press("Control+Enter")
    expect(page.locator(".jp-CodeCell").last.locator(".jp-OutputArea")).to_contain_text(answer)

    page.goto(report.as_uri())
    expect(page.locator(".answer")).to_contain_text(answer)
    assert page.locator("img").first.evaluate("picture => picture.naturalWidth") > 1000


def test_no_slip_leaves_a_number_that_belongs_to_other_data(lab, page):
    page.set_viewport_size({"width": 800, "height": 900})
    lab.run_all(page, "book/data/upload.ipynb")
    bench = page.locator(".fractalnb-workbench").first
    (path := lab.folder / "profile.csv").write_text(rows(HEIGHTS))
    answer = f"D = {fn.measure(HEIGHTS).dimension:.3f}"
    for _ in range(2):  # The second time, its name, size and date are all as before.
        with page.expect_file_chooser() as chooser:
            bench.get_by_role("button", name="Upload a file").click()
        chooser.value.set_files(path)
        expect(bench).to_contain_text(answer)
        bench.get_by_label("Data").select_option(label="Nile minima (a noise)")
        expect(bench).to_contain_text("Nile minima'")
    for picture in bench.locator("img").all():
        assert picture.bounding_box()["width"] > 250

    readout = bench.locator(".widget-readout")
    before = readout.inner_text()
    readout.click(force=True)
    page.keyboard.type("4-16")
    assert readout.inner_text() == before

    upload(page, bench, "trace.csv", rows(HEIGHTS))
    bench.get_by_label("Holds").select_option(label="a trace (a profile or a path)")
    bench.get_by_label("Show the Python").check()
    upload(page, bench, "times.csv", rows(np.random.default_rng(0).exponential(size=900).cumsum()))
    expect(bench).to_contain_text("Read events 'times.csv'")
    expect(bench.locator("pre")).to_be_visible()


def test_a_report_on_many_files_links_to_each_and_fits_on_a4(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = [
        f"{'specimens_of_the_second_batch' * 2}/{when}/scan.csv" for when in ("before", "after")
    ]
    for name in names:
        Path(name).parent.mkdir(parents=True)
        Path(name).write_text(rows(HEIGHTS + (np.arange(4000) % 97 == 0)))
    assert main(["measure", *names, "absent.csv", "--report", "all.html"]) == 1
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 680, "height": 900})  # A4, less its margins
    page.goto((tmp_path / "all.html").as_uri())
    headings = page.locator("h1").all_inner_texts()
    assert headings == ["Fractal dimension: 3 files, of which 1 failed", *names, "absent.csv"]
    expect(page.locator(".contents")).to_contain_text(
        re.compile("spikes.*Failed. The file cannot", re.S)
    )
    assert page.evaluate("document.documentElement.scrollWidth") <= 680
    page.get_by_role("link", name=names[1]).click()
    expect(page.get_by_role("heading", name=names[1])).to_be_in_viewport()
