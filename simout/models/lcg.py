"""A linear congruential generator, for studying tests of random numbers."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simout.errors import OptionError
from simout.models.streams import CHUNK, Columns, spans
from simout.stats.number_theory import prime_factors

_BITS = 64


@dataclass(frozen=True)
class LCG:
    """z[i] = (multiplier * z[i-1] + increment) mod modulus. The seed is z[0], which is not output.

    The values are z / modulus or, with `integers`, z itself.
    """

    multiplier: int = 16807
    increment: int = 0
    modulus: int = 2**31 - 1
    integers: bool = False

    def __post_init__(self) -> None:
        if not 2 <= self.modulus <= 2**_BITS:
            raise OptionError(f"The modulus is {self.modulus}. Give a number from 2 to 2^{_BITS}.")
        if not (0 < self.multiplier < self.modulus and 0 <= self.increment < self.modulus):
            raise OptionError(
                f"Give a multiplier from 1 and an increment from 0, both below {self.modulus}."
            )

    @property
    def flaws(self) -> tuple[str, ...]:
        """Hull and Dobell's conditions for a full period, as far as they fail."""
        a, c, m = self.multiplier, self.increment, self.modulus
        flaws = []
        if (common := math.gcd(c, m)) > 1:
            flaws.append(f"c and m share the factor {common}" if c else "c is 0")
        if c and (primes := [prime for prime in prime_factors(m) if (a - 1) % prime]):
            flaws.append(f"{min(primes)} divides m but not a - 1")
        elif c and m % 4 == 0 and (a - 1) % 4:
            flaws.append("4 divides m but not a - 1")
        return tuple(flaws)

    @property
    def full_period(self) -> bool:
        """Every value from 0 to modulus - 1 comes once in each cycle."""
        return not self.flaws

    def period(self, seed: int) -> int:
        """The length of the cycle that this seed leads into."""
        start, primes = self.state(seed, _BITS), prime_factors(self.modulus)
        # Every cycle's length divides m times Euler's phi of m.
        period = self.modulus**2 // math.prod(primes) * math.prod(p - 1 for p in primes)
        for prime in primes.union(*(prime_factors(p - 1) for p in primes)):
            while period % prime == 0 and self.state(start, period // prime) == start:
                period //= prime
        return period

    def state(self, seed: int, steps: int) -> int:
        """z[steps], without the steps between."""
        a, m = self.multiplier, self.modulus
        if not 0 <= seed < m:
            raise OptionError(f"The seed is {seed}. Give one from 0 to {m - 1}.")
        series = steps if a == 1 else (pow(a, steps, m * (a - 1)) - 1) // (a - 1)
        return (pow(a, steps, m) * seed + self.increment * series) % m

    def chunks(
        self, n: int, seed: int, replication: int = 0, size: int = CHUNK
    ) -> Iterator[Columns]:
        """The columns index and value. Each replication goes on where the one before ended."""
        for start, count in spans(n, size):
            states = self._states(self.state(seed, replication * n + start + 1), count)
            # With more than 53 bits, the quotient could round up to 1.
            shares = np.minimum(states / float(self.modulus), np.nextafter(1, 0))
            yield {
                "index": np.arange(start + 1, start + count + 1),
                "value": states if self.integers else shares,
            }

    def _states(self, first: int, count: int) -> NDArray[np.uint64]:
        """Each round doubles the states known, by jumping all of them ahead at once."""
        m = self.modulus
        power_of_two = m & (m - 1) == 0
        # Unsigned products wrap around at 2^64, which only a power of two forgives.
        states: NDArray[Any] = np.array([first], np.uint64 if power_of_two or m < 2**32 else object)
        while (known := len(states)) < count:
            ahead = states[: count - known] * pow(self.multiplier, known, m) + self.state(0, known)
            states = np.concatenate([states, ahead & (m - 1) if power_of_two else ahead % m])
        return states.astype(np.uint64)
