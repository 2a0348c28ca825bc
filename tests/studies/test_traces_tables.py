import pytest

import fractalnb as fn
from fractalnb.studies.comparison import printed
from fractalnb.studies.papers import traces as paper


def test_table_one_matches_in_all_45_cells():
    table = fn.studies.reproduce("traces-table-1")
    assert len(table) == 45
    assert table["measured"].equals(table["printed"])


@pytest.mark.parametrize(("number", "statistics"), [(2, 24), (3, 56), (4, 44)])
def test_the_shortest_traces_of_each_table_agree(number, statistics):
    table = fn.studies.reproduce(f"traces-table-{number}", replicates=300, n=500)
    assert len(table) == statistics
    assert set(table["verdict"]) == {"agrees"}


def test_the_printed_biases_show_that_e5_spans_20_to_80():
    bias = printed("traces-table-2").pivot(index="n", columns="estimator", values="bias")
    assert ((3 * bias["E6"] - bias["E4"]) / 2 - bias["E5"]).abs().max() < 0.00015


@pytest.mark.parametrize(
    ("stated", "found", "verdict"), [(13, 5, "agrees"), (0, 0, "agrees"), (756, 70, "differs")]
)
def test_counts_of_resets_are_judged_exactly(stated, found, verdict):
    assert paper._resets_row({}, stated, found, 1000)["verdict"] == verdict


def test_a_sample_size_that_the_table_lacks_is_refused():
    with pytest.raises(ValueError, match="500, 1000 and 5000"):
        fn.studies.reproduce("traces-table-2", n=250)
