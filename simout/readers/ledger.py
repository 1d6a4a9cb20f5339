"""The ledger of an input, in which every line ends as used, as furniture or as lost.

Furniture is what surrounds data: a header, a comment, a blank line. It is counted, and `describe`
lists it. A line is lost if it may be data, or is a sign of a crash. That cannot be entered without
a warning, and the warning's code decides whether a gate may still pass.
"""

from collections import Counter
from dataclasses import dataclass, field

from simout.caveats import caveat
from simout.errors import Caveat
from simout.wording import counted, listed

_MOST_KINDS_LISTED = 8


@dataclass
class Account:
    """The three counts, of one input or of several."""

    noun: str = "line"
    """What is counted. A format that is not made of lines counts records."""
    used: int = 0
    furniture: Counter[str] = field(default_factory=Counter)
    """The count of each kind, such as "comment"."""
    lost: int = 0

    @property
    def total(self) -> int:
        return self.used + self.furniture.total() + self.lost

    def add(self, other: "Account") -> None:
        self.used += other.used
        self.furniture.update(other.furniture)
        self.lost += other.lost

    def summary(self) -> dict[str, str | int]:
        """The entries for an input's layout. A typed table has no lines, and so has none."""
        if not self.total:
            return {}
        ranked = sorted(self.furniture.items(), key=lambda entry: (-entry[1], entry[0]))
        kinds = (counted(count, kind) for kind, count in ranked)
        return {
            "counted": f"{self.noun}s",
            "used": self.used,
            "furniture": self.furniture.total(),
            "lost": self.lost,
            "furniture_kinds": listed(kinds, _MOST_KINDS_LISTED),
        }


@dataclass
class Ledger:
    """What became of one input. It is complete once all the chunks have been read."""

    account: Account = field(default_factory=Account)
    caveats: list[Caveat] = field(default_factory=list)

    def use(self, count: int = 1) -> None:
        self.account.used += count

    def pass_over(self, kind: str, count: int = 1) -> None:
        """Enter furniture. `kind` is a noun that takes an s in the plural."""
        if count:
            self.account.furniture[kind] += count

    def lose(self, code: str, message: str, count: int = 1, *, mild: bool = False) -> None:
        """Enter what was left out although it may be data, or shows a crash."""
        self.account.lost += count
        self.warn(code, message, mild=mild)

    def warn(
        self, code: str, message: str, *, mild: bool = False, column: str | None = None
    ) -> None:
        """Enter an assumption. Of several warnings of one kind, only the first is kept."""
        new = caveat(code, message, mild=mild, column=column)
        if all((old.code, old.holds_gate) != (code, new.holds_gate) for old in self.caveats):
            self.caveats.append(new)

    def has(self, code: str) -> bool:
        return any(warning.code == code for warning in self.caveats)
