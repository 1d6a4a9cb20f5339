"""Prime factors of numbers up to 2^64."""

import math
from itertools import count

# Miller and Rabin's test makes no mistake below 2^64 with these bases.
_SMALL_PRIMES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37)


def prime_factors(number: int) -> set[int]:
    if number == 1:
        return set()
    divisor = next((prime for prime in _SMALL_PRIMES if number % prime == 0), None)
    if divisor == number or (divisor is None and _is_prime(number)):
        return {number}
    divisor = divisor or _divisor(number)
    return prime_factors(divisor) | prime_factors(number // divisor)


def _is_prime(number: int) -> bool:
    """The number must have no small factor."""
    twos = ((number - 1) & (1 - number)).bit_length() - 1
    odd = (number - 1) >> twos
    return all(
        pow(base, odd, number) == 1
        or any(pow(base, odd << step, number) == number - 1 for step in range(twos))
        for base in _SMALL_PRIMES
    )


def _divisor(composite: int) -> int:
    """Find a factor by Pollard's rho method."""
    for shift in count(1):
        slow = fast = 2
        divisor = 1
        while divisor == 1:
            slow = (slow * slow + shift) % composite
            fast = ((fast * fast + shift) ** 2 + shift) % composite
            divisor = math.gcd(slow - fast, composite)
        if divisor < composite:
            break
    return divisor
