"""Which sample quantiles bound a true one, for independent values."""


def bounding_ranks(n: int, p: float, confidence: float) -> tuple[int, int]:
    """The order statistics that hold the p-quantile at least this often, for any distribution.

    A rank of 0 or n + 1 means that the sample is too small to bound that side.
    """
    tail = (1 - confidence) / 2
    return _lower_rank(n, p, tail), n + 1 - _lower_rank(n, 1 - p, tail)


def _lower_rank(n: int, p: float, tail: float) -> int:
    """The largest r with P(Binomial(n, p) < r) <= tail."""
    from scipy import special

    low, high = 0, n
    while low < high:
        middle = (low + high + 1) // 2
        below = special.betainc(n - middle + 1, middle, 1 - p)
        low, high = (middle, high) if below <= tail else (low, middle - 1)
    return low
