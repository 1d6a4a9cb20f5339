"""Regular expressions that cost nothing until they are used."""

import re
from typing import Any, AnyStr, cast


class _Deferred:
    def __init__(self, pattern: Any, flags: int) -> None:
        self._source = pattern, flags

    def __getattr__(self, name: str) -> Any:
        member = getattr(re.compile(*self._source), name)
        setattr(self, name, member)
        return member


def pattern(source: AnyStr, flags: int = 0) -> re.Pattern[AnyStr]:
    """Like `re.compile`. Compiling all our patterns takes longer than reading a small file."""
    return cast("re.Pattern[AnyStr]", _Deferred(source, flags))
