import json

import pytest

from tests.pinned import record

PINNED = json.loads(record.FILE.read_bytes())


@pytest.mark.parametrize("name", record.CALLS)
def test_an_answer_on_faulty_data_has_not_moved(name):
    found = record.answer(name)
    for key, pinned in PINNED[name].items():
        is_number = isinstance(pinned, float) or key == "curve"
        # A search magnifies the last digits, in which processors differ, to a few parts in 10^6.
        expected = pytest.approx(pinned, rel=1e-4, abs=1e-7) if is_number else pinned
        assert found[key] == expected, key


@pytest.mark.parametrize(
    ("wing", "codes"),
    [
        ("traces", "blur measurement-noise roll-off bend cycle spikes rounding"),
        ("surfaces", "blur measurement-noise roll-off cycle spikes misfit"),
        ("fbm", "short-memory cycle trend level-shift misfit"),
        ("events", "holes cycle rounding"),
    ],
)
def test_the_pins_reach_the_paths_that_they_are_meant_to_hold(wing, codes):
    reached = {code for name, facts in PINNED.items() if wing in name for code in facts["codes"]}
    assert set(codes.split()) <= reached
