"""Whatever a release fitted correctly, in a wide range of panels, has the same numbers now."""

import json

import pytest
from release_cases import COUNT, dated, numbers, rounded
from support import ROOT

FILES = sorted((ROOT / "tests" / "data").glob("fits-*.json"))
RELEASES = [json.loads(file.read_text()) for file in FILES]


@pytest.mark.parametrize("kind", [rounded, dated])
def test_a_correct_fit_is_unchanged_and_the_others_are_mended(kind):
    correct = [0] * len(RELEASES)
    for seed in range(COUNT):
        frame, plain, model = kind(seed)
        now, right = numbers(frame, model), numbers(plain, model | {"time_step": None})
        assert now == pytest.approx(right, rel=1e-6), seed
        for k, release in enumerate(RELEASES):
            if (then := release[kind.__name__][seed]) == pytest.approx(right, rel=1e-6):
                correct[k] += 1
                assert now == pytest.approx(then, rel=1e-6), seed
    assert len(correct) == 2 and min(correct) > COUNT / 3
