"""A short, seeded run of every fuzz target, which needs no fuzzer."""

import random

import pytest
from fuzz_targets import TARGETS


@pytest.mark.parametrize("name", TARGETS)
def test_damaged_seeds(name):
    rng, target = random.Random(0), TARGETS[name]
    seeds = target.seeds()
    for seed in seeds:
        target.check(seed)
    for seed in rng.choices(seeds, k=60):
        at, other = rng.randrange(len(seed)), rng.randrange(len(seed))
        target.check(seed[:at] + seed[other : other + rng.randrange(4)] + seed[at + 1 :])
