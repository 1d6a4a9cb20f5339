"""Distributions as people write them: NAME, or NAME:PARAMETERS."""

import math
from difflib import get_close_matches

from simout.errors import OptionError
from simout.stats.distributions.families import FAMILIES, Distribution, Family
from simout.wording import listed, quoted


def parse_distribution(text: str, complete: bool = False) -> Distribution:
    """Unless `complete`, the last parameters may be absent, to be estimated."""
    name, _, rest = (part.strip() for part in text.partition(":"))
    family = _family(name.lower())
    form = f"{family.name}:{','.join(family.parameters).upper()}"
    try:
        given = tuple(float(part) for part in rest.split(",")) if rest else ()
    except ValueError:
        given = (math.nan,)
    least, most = family.required, len(family.parameters)
    if not (all(map(math.isfinite, given)) and (most if complete else least) <= len(given) <= most):
        absent = f", or {family.name} to estimate them" if not complete and (not least) else ""
        raise OptionError(f"Cannot use {quoted(text)}. Write {form} with numbers{absent}.")
    distribution = Distribution(family, given)
    if len(given) == most and not distribution.valid:
        raise OptionError(f"Cannot use {quoted(text)}: {form} needs {family.rule}.")
    return distribution


def _family(name: str) -> Family:
    if name in FAMILIES:
        return FAMILIES[name]
    from simout.stats.distributions.scipy_families import scipy_family  # slow to import

    if family := scipy_family(name):
        return family
    near = "".join(f" Did you mean {quoted(n)}?" for n in get_close_matches(name, FAMILIES, 1))
    raise OptionError(
        f"There is no distribution {quoted(name)}.{near} There are {listed(FAMILIES, 20)}, and "
        "those of scipy.stats."
    )
