import pytest

from tests.fuzzing import TARGETS, try_once


@pytest.mark.parametrize("target", TARGETS)
def test_spoiled_input_is_read_or_refused_and_never_crashes(target, tmp_path):
    for seed in range(150):
        try_once(target, seed, tmp_path)
