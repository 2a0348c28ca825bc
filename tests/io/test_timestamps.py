"""Clocks, and dates that are spread over several columns."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import fractalnb as fn
from tests.io.files import Z, file, rows, written

DAYS = pd.date_range("2021-03-01", periods=40)
RNG = np.random.default_rng(0)


@pytest.mark.parametrize("form", ["%I:%M %p", "%I:%M:%S %p", "%I:%M%p", "%Y-%m-%d %I:%M %p"])
def test_a_twelve_hour_clock_runs_evenly_through_midnight_and_noon(form):
    stamps = pd.date_range("2021-03-01 22:30", periods=40, freq="30min")
    trace = fn.read_trace(file("time,z\n" + rows(stamps.strftime(form), Z)))
    assert trace.spacing == 1800
    assert_array_equal(trace.values, Z)


@pytest.mark.parametrize(
    ("time_columns", "heading", "values"),
    [
        ("year,month,day", "HR", RNG.integers(55, 90, 40)),
        ("year,month,day", "hr (bpm)", RNG.uniform(55, 90, 40).round(1)),
        ("year,month,day,hour", "Mn", RNG.uniform(100, 900, 40).round(1)),
        ("year,month,day,hour", "min", RNG.integers(2, 12, 40)),
        ("year,month,day,hour", "mm", RNG.integers(0, 5, 40)),
        ("year,month", "dy", RNG.normal(0, 3, 40).round(2)),
    ],
)
def test_a_measurement_is_not_taken_for_the_part_of_a_date_that_it_sounds_like(
    time_columns, heading, values
):
    names = time_columns.split(",")
    stamps = DAYS if "day" in names else pd.date_range("2001", periods=40, freq="MS")
    parts = [getattr(stamps, name) for name in names]
    text = f"{time_columns},{heading},max\n" + rows(*parts, values, Z)
    for column, expected in [(heading, values), ("max", Z)]:
        trace = fn.read_trace(file(text), column=column)
        assert (trace.spacing, trace.unit) == (1, "day" if "day" in names else "month")
        assert_array_equal(trace.values, expected)


def test_the_column_that_is_asked_for_is_not_a_time_of_day_whatever_its_values():
    values = RNG.integers(4, 11, 40)
    text = "year,month,day,hr\n" + rows(DAYS.year, DAYS.month, DAYS.day, values)
    for column in ("HR", 3):
        assert_array_equal(fn.read_trace(file(text), column=column).values, values)


def test_short_names_for_the_parts_of_a_date_still_count():
    stamps = pd.date_range("2021-03-01 22:30", periods=40, freq="45min")
    parts = [getattr(stamps, name) for name in ("year", "month", "day", "hour", "minute")]
    trace = fn.read_trace(file("yr,mo,dy,hr,min,z\n" + rows(*parts, Z)))
    assert trace.spacing == 2700
    assert_array_equal(trace.values, Z)


@pytest.mark.parametrize("hours", [1.5, 30])
def test_the_times_of_a_sheet_may_pass_24_hours(hours):
    book = openpyxl.Workbook()
    book.active.append(["time", "z"])
    for row, height in enumerate(Z.tolist()):
        book.active.append([row * hours / 24, height])
        book.active.cell(row + 2, 1).number_format = "h:mm:ss"
    trace = fn.read_trace(written(book.save))
    assert (trace.values.tolist(), trace.spacing) == (Z.tolist(), 3600 * hours)
