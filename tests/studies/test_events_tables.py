import pytest

from fractalnb import studies
from fractalnb.studies.comparison import printed

SIMULATED = [
    "events-table-3",
    pytest.param("events-table-4", marks=pytest.mark.slow),
    "events-table-5",
    "events-section-5.4",
]


def test_table_2_matches_to_its_digits():
    table = studies.reproduce("events-table-2")
    assert table["measured"].round(3).tolist() == table["printed"].tolist()
    assert table["verdict"].tolist() == ["agrees"] * 6


@pytest.mark.parametrize("name", SIMULATED)
def test_simulated_tables_at_few_runs(name):
    table = studies.reproduce(name, replicates=3)
    assert "differs" not in set(table["verdict"])
    assert len(table.drop_duplicates(["D", "estimator", "statistic"])) == len(printed(name))
    fano = table.query("estimator == 'FF' and statistic == 'bias' and D > 0")
    stated = fano["reading"].str.contains("as stated")
    # On the same runs, ln F is always steeper than ln(F + 1).
    assert (fano["measured"][stated].to_numpy() > fano["measured"][~stated].to_numpy() + 0.03).all()
