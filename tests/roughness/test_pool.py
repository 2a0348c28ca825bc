"""`fn.pool`, and the command's ``--pool``."""

import json
import pickle
import runpy
from dataclasses import replace
from functools import cache
from html import unescape

import numpy as np
import pytest
from matplotlib.figure import Figure

import fractalnb as fn
from benchmarks import faults, pools
from fractalnb.commands.cli import main

CLEAN = pools.Specimen(0.6, instruments=(faults.Case(),) * 3, axes=(1, 1, 1))


@cache
def records(specimen=CLEAN, seed=0):
    return pools.scans(specimen, np.random.default_rng(seed), 128)


def pooled(scans):
    with fn.muted():
        return fn.pool([fn.measure(scan, kind=scan.kind) for scan in scans])


def test_the_interval_is_as_wide_as_the_estimates_scatter_and_narrower_than_a_scans():
    count, noisy = 16, CLEAN._replace(instruments=(faults.Case(blur=1, noise=0.3),) * 3)
    results = [pooled(records(noisy, seed)) for seed in range(count)]
    scores = np.array([(result.hurst - 0.6) / result.stderr for result in results])
    assert np.sqrt(np.mean(scores**2)) < 1 + 3 / np.sqrt(2 * count)
    assert np.median([result.stderr / result.scans[0].stderr for result in results]) < 0.5
    assert np.mean([result.verdict == "power law" for result in results]) > 0.8


def test_a_map_on_oblong_pixels_and_a_profile_share_one_law():
    heights = fn.surfaces.simulate((200, 100), 1.2, model="fractional", spacing=(1, 2), rng=0)
    result = pooled([fn.Record(heights, "surface", (1, 2)), *records()[1:]])
    assert (result.kind, result.verdict, result.notes) == ("surface", "power law", ())
    assert result.dimension == pytest.approx(2.4, abs=3 * result.stderr)
    # The half variogram is r^1.2, and so the second difference has this mean square.
    exact = 2 * (4 - 2**1.2) * result.points.scales**1.2
    assert np.median(result.points.values / exact) == pytest.approx(1, abs=0.06)


def test_units_are_converted_and_the_order_does_not_matter():
    fine, middle, coarse = (replace(r, unit="nm", value_unit="nm") for r in records())
    coarse = replace(
        coarse, values=coarse.values * 1e-9, spacing=0.1, unit="microns", value_unit="m"
    )
    plain, mixed = pooled(records()), pickle.loads(pickle.dumps(pooled([coarse, fine, middle])))
    assert mixed.interval() == pytest.approx(plain.interval(), abs=1e-3)
    assert mixed.scaling_range == pytest.approx(plain.scaling_range)
    assert "lag (nm)" in str(mixed)
    colours = {line.get_color() for line in mixed.plot(Figure().subplots()).lines}
    assert {"C0", "C1", "C2"} <= colours
    assert abs(fn.compare(plain, pooled(records(seed=1))).difference) < 0.04


@pytest.mark.parametrize("gain", [2, 1000])
def test_scans_that_disagree_are_named_and_do_not_spoil_the_slope(gain):
    with fn.muted():
        results = [fn.measure(r, kind="trace") for r in records(CLEAN._replace(gains=(1, 1, gain)))]
    with pytest.warns(fn.FractalWarning, match="scan 3 has .* times the mean square of scan"):
        result = fn.pool(results)
    assert result.verdict == "cannot tell"
    assert result.hurst == pytest.approx(0.6, abs=3 * result.stderr)


@pytest.mark.parametrize(("hurst", "law"), [(0.8, "falls"), (0.4, "rises")])
def test_the_range_stops_at_a_change_of_slope(hurst, law):
    result = pooled(records(CLEAN._replace(hurst=hurst, law=law, length=300)))
    assert result.verdict == "power law"
    assert result.scaling_range[1] < 2 * 300
    assert 100 < result.bend < 900


def test_the_range_does_not_cross_lags_that_no_scan_has():
    fine, _, coarse = records()
    far = replace(coarse, values=coarse.values * 1000**0.6, spacing=1e5)
    low, high = pooled([fine, far]).scaling_range
    assert high < 1000 or low >= 1e5


@pytest.mark.parametrize(("gain", "code"), [(1, "no-overlap"), (1000, "disagreement")])
def test_scans_that_share_no_lags_are_warned_of_and_a_wrong_unit_is_still_caught(gain, code):
    fine, _, coarse = records()
    result = pooled([fine, replace(coarse, values=coarse.values * gain * 10**0.6, spacing=1000)])
    assert [note.code for note in result.notes] == [code]
    assert result.hurst == pytest.approx(0.6, abs=3 * result.stderr)


def test_white_noises_have_level_slopes():
    noises = np.random.default_rng(0).standard_normal((2, 64, 64))
    result = pooled([fn.Record(z, "surface", s) for z, s in zip(noises, (1, 10), strict=True)])
    assert result.verdict == "no power law"
    assert np.ptp(np.log(result.points.values)) < 0.3


def test_the_diamond_has_no_power_law_and_its_scans_notes_are_passed_on():
    result = pooled([fn.datasets.diamond("afm"), fn.datasets.diamond("stylus")])
    assert result.verdict == "no power law"
    assert {"misfit", "scan-lines"} <= {note.code for note in result.notes}


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"unit": "s"}, "'nm', and those of scan 2 in 's'"),
        ({"unit": None}, "no stated unit"),
        ({"value_unit": "V"}, "heights of scan 1"),
        ({"spacing": None}, "Scan 2 has no spacing"),
        ({"kind": "noise"}, "Scan 2 is not a robust result"),
    ],
)
def test_scans_that_cannot_be_reconciled_are_refused(changes, cause):
    first, second, _ = (replace(r, unit="nm", value_unit="nm") for r in records())
    with pytest.raises(ValueError, match=cause):
        pooled([first, replace(second, **changes)])


def test_other_bad_input_is_refused_with_its_cause():
    with pytest.raises(ValueError, match="at least two"):
        pooled(records()[:1])
    with pytest.raises(ValueError, match="given twice"):
        pooled(records()[:1] * 2)
    with pytest.raises(ValueError, match="results of an estimator"):
        fn.pool(records())
    with pytest.raises(ValueError, match="no one twin"):
        pooled(records()).simulate()


def test_the_command_adds_a_row_and_its_report_has_code_that_repeats_it(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    for number, record in enumerate(records()):
        table = np.column_stack([record.spacing * np.arange(len(record)), record.values])
        np.savetxt(f"{number}.csv", table, delimiter=",", header="x (nm),z (nm)", comments="")
    assert main(["measure", "*.csv", "--pool", "--output", "t.json", "--report", "r.html"]) == 0
    assert "pool of 3" in capsys.readouterr().out
    last = json.loads((tmp_path / "t.json").read_text("utf-8"))[-1]
    assert (last["file"], last["verdict"], last["unit"]) == ("pool of 3", "power law", "nm")
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "3 files" in page
    code = unescape(page.rpartition("<pre>")[2].partition("</pre>")[0])
    (tmp_path / "again.py").write_text(code.replace("result.plot()", ""))
    assert runpy.run_path("again.py")["result"].hurst == pytest.approx(last["hurst"], abs=1e-3)

    np.savetxt("bare.txt", records()[0].values[:500])
    assert main(["measure", "0.csv", "bare.txt", "--pool"]) == 1
    assert "Scan 2 has no spacing" in capsys.readouterr().out
