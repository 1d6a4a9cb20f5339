import itertools

import numpy as np
import pytest

import simout
from simout.stats.number_theory import prime_factors


def by_hand(a, c, m, z, n):
    return [z := (a * z + c) % m for _ in range(n)]


def values(model, n, seed, **options):
    return np.concatenate([c["value"] for c in model.chunks(n, seed, **options)]).tolist()


def test_the_worked_generators(cli):
    assert simout.LCG(13, 13, 16).full_period
    assert simout.LCG(16807, 0, 2**31 - 1).period(1) == 2**31 - 2
    assert "has full period" in cli("generate", "lcg", "-a", 13, "-c", 13, "-m", 16).err
    stuck = cli("generate", "lcg", "-a", 12, "-c", 13, "-m", "2^4", "-n", 3, "--integers")
    assert stuck.out == "index,value\n1,9\n2,9\n3,9\n"
    assert "lacks full period" in stuck.err
    assert "sticks at 9" in stuck.err


def test_periods_agree_with_counting_for_every_small_generator():
    for m in (2, 7, 12, 16, 18):
        for a, c, seed in itertools.product(range(1, m), range(m), (0, 1)):
            period, model = len(set(by_hand(a, c, m, seed, 2 * m)[m:])), simout.LCG(a, c, m)
            assert (model.period(seed), model.full_period) == (period, period == m)


@pytest.mark.parametrize(
    ("a", "c", "m"),
    [
        (16807, 0, 2**31 - 1),
        (1, 3, 10),
        (6364136223846793005, 2**63 + 1, 2**64),
        (37, 5, 2**61 - 1),
    ],
)
def test_the_stream_is_the_recurrence_whatever_the_chunks(a, c, m):
    expected = by_hand(a, c, m, 7, 600)
    model = simout.LCG(a, c, m, integers=True)
    assert values(model, 300, 7, size=77) + values(model, 300, 7, replication=1) == expected
    assert values(simout.LCG(a, c, m), 600, 7) == pytest.approx([z / m for z in expected])


def test_large_numbers_are_factored():
    assert prime_factors(2**64 - 1) == {3, 5, 17, 257, 641, 65537, 6700417}
    assert prime_factors(1_000_003**2 * 999_983) == {1_000_003, 999_983}


def test_fit_passes_a_good_stream_and_fails_a_short_cycle(cli, tmp_path):
    for arguments, code in (([], 0), (["-a", 13, "-c", 13, "-m", 16], 1)):
        cli("generate", "lcg", *arguments, "-o", tmp_path / "u.csv")
        (result,) = cli("fit", tmp_path / "u.csv", "--json").results
        assert result["reject"] == bool(code)


@pytest.mark.parametrize("arguments", ["-m 16", "-m 2^65", "-a 3 -m 16 --seed 16", "-m 2^x"])
def test_bad_parameters_write_nothing(cli, arguments):
    outcome = cli("generate", "lcg", *arguments.split())
    assert (outcome.code, outcome.out) == (2, "")
