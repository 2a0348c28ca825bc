from importlib import resources

import numpy as np
import pytest

import fractalnb as fn


@pytest.mark.parametrize(
    ("name", "shape", "lowest", "highest"),
    [
        ("nile", (663,), 935, 1466),
        ("terrain", (344, 403), 236, 1076),
        ("heartbeats", (4685,), 0, 3599.365),
        ("earthquakes", (829,), 12155.63, 614864.27),
    ],
)
def test_each_set_is_whole_and_credited(name, shape, lowest, highest):
    record = getattr(fn.datasets, name)()
    values = np.asarray(record)
    assert (values.shape, values.min(), values.max()) == (shape, lowest, highest)
    assert record.credit
    assert record.unit


@pytest.mark.parametrize("name", ["nile", "heartbeats", "earthquakes"])
def test_each_shipped_file_has_its_licence_beside_it(name):
    licence = resources.files("fractalnb.datasets") / "data" / f"{name}.LICENSE"
    assert "Redistribution and use" in licence.read_text(encoding="utf-8")


def test_changing_a_record_does_not_change_the_set():
    fn.datasets.nile().values[:] = 0
    assert fn.datasets.nile()[0] == 1157
