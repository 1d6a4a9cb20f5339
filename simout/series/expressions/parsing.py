"""Parse NAME=EXPRESSION into steps for a stack, with the precedence that Python has."""

import re
from typing import Literal, NamedTuple

from simout.errors import OptionError
from simout.immutable import immutable
from simout.wording import listed, quoted

MOST_CHARACTERS = 2000
DEEPEST = 50

FUNCTIONS = ("abs", "sqrt", "log", "exp", "floor", "ceil", "min", "max")
COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
_FUNCTIONS_OF_SEVERAL = ("min", "max")

_NOT, _COMPARISON, _SIGN, _POWER = 3, 4, 7, 8
_PRECEDENCE = {"or": 1, "and": 2, "+": 5, "-": 5, "*": 6, "/": 6, "%": 6, "**": _POWER}
_PRECEDENCE |= dict.fromkeys(COMPARISONS, _COMPARISON)

_TOKEN = re.compile(
    r"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
      | (?P<word>[^\W\d]\w*(?:\.\w+)*)
      | `(?P<column>[^`]+)`
      | (?P<text>"[^"]*"|'[^']*')
      | (?P<symbol>\*\*|[=!<>]=|[-+*/%<>(),])""",
    re.VERBOSE,
)
_INSTEAD = {
    "=": "write == to compare",
    "&": "write 'and'",
    "|": "write 'or'",
    "!": "write 'not', or != to compare",
    "^": "write ** for a power",
    '"': "this quote is never closed",
    "'": "this quote is never closed",
    "`": "this backtick is never closed",
}


class Step(NamedTuple):
    """A value to put on the stack, or an operation on the values at its top."""

    kind: Literal["number", "text", "column", "operation"]
    spelling: str
    position: int
    """Where it stands in the definition, from 0."""
    operands: int = 0


@immutable
class Definition:
    """One `--let`, or the condition of another option."""

    name: str
    typed: str
    """The whole of NAME=EXPRESSION, for messages."""
    steps: tuple[Step, ...]
    option: str = "--let"

    @classmethod
    def of_condition(cls, option: str, typed: str) -> "Definition":
        """An expression without a name. Its column is called like the option."""
        _check_length(option, typed)
        return cls(option, typed, _Parser(option, typed, 0).steps(), option)

    @classmethod
    def parse(cls, typed: str) -> "Definition":
        _check_length("--let", typed)
        found = re.match(r"\s*(?:`([^`]+)`|([^=<>!`]*[^=<>!`\s]))\s*=(?!=)", typed)
        if not found:
            raise OptionError(
                f"--let {quoted(typed)} is not of the form NAME=EXPRESSION, such as "
                "'late=wait>10'. Quote it, so that the shell leaves < and > alone."
            )
        return cls(found[1] or found[2], typed, _Parser("--let", typed, found.end()).steps())

    @property
    def shown(self) -> str:
        """The option with its value, for a message."""
        return f"{self.option} {quoted(self.typed)}"

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(step.spelling for step in self.steps if step.kind == "column"))


def _check_length(option: str, typed: str) -> None:
    if len(typed) > MOST_CHARACTERS:
        raise OptionError(
            f"{option} {quoted(typed)} is longer than {MOST_CHARACTERS:,} characters. "
            "Compute its parts in several --let options."
        )


def fault_at(option: str, typed: str, position: int, problem: str) -> OptionError:
    """The error for a problem at one place in a definition."""
    rest = typed[position:].strip()
    place = f"at character {position + 1}, {quoted(rest[:20])}" if rest else "at its end"
    return OptionError(f"{option} {quoted(typed)}, {place}: {problem}")


class _Token(NamedTuple):
    kind: str
    spelling: str
    position: int


class _Parser:
    def __init__(self, option: str, typed: str, start: int) -> None:
        self._option, self._typed = option, typed
        self._waiting = self._tokens(start)[::-1]
        self._steps: list[Step] = []

    def steps(self) -> tuple[Step, ...]:
        self._expression(0, depth=0)
        if (token := self._waiting[-1]).kind != "end":
            advice = "Put a name that holds spaces or signs in backticks."
            if token.spelling == ")":
                raise self._fault(token, "this bracket was never opened.")
            raise self._fault(token, f"expected an operator. {advice}")
        return tuple(self._steps)

    def _tokens(self, position: int) -> list[_Token]:
        tokens = []
        while position < len(self._typed):
            if self._typed[position].isspace():
                position += 1
                continue
            if not (found := _TOKEN.match(self._typed, position)):
                advice = _INSTEAD.get(
                    self._typed[position], "put a name that holds this sign in backticks"
                )
                raise fault_at(self._option, self._typed, position, f"{advice}.")
            kind = found.lastgroup or ""
            spelling = found[kind][1:-1] if kind == "text" else found[kind]
            if kind == "word" and spelling in ("and", "or", "not"):
                kind = "symbol"
            tokens.append(_Token(kind, spelling, position))
            position = found.end()
        return [*tokens, _Token("end", "", len(self._typed))]

    def _expression(self, weakest: int, depth: int) -> None:
        """Read an operand, and the operators after it that bind tighter than `weakest`."""
        self._operand(depth)
        compared = False
        while (precedence := _PRECEDENCE.get(self._next_symbol(), 0)) > weakest:
            operator = self._waiting.pop()
            if precedence == _COMPARISON and compared:
                raise self._fault(operator, "join two comparisons with 'and'.")
            compared = precedence == _COMPARISON
            # A power groups to the right.
            self._expression(precedence - 1 if precedence == _POWER else precedence, depth + 1)
            self._steps.append(Step("operation", operator.spelling, operator.position, 2))

    def _operand(self, depth: int) -> None:
        symbol, token = self._next_symbol(), self._waiting.pop()
        if depth > DEEPEST:
            advice = "Compute its parts in several --let options."
            raise self._fault(token, f"it is nested more than {DEEPEST} deep. {advice}")
        if symbol == "(":
            self._expression(0, depth + 1)
            self._close()
        elif symbol in ("not", "-", "+"):
            self._expression(_NOT if symbol == "not" else _SIGN, depth + 1)
            self._steps.append(Step("operation", symbol, token.position, 1))
        elif token.kind == "word" and self._next_symbol() == "(":
            self._call(token, depth)
        elif token.kind in ("word", "column"):
            self._steps.append(Step("column", token.spelling, token.position))
        elif token.kind == "number":
            self._steps.append(Step("number", token.spelling, token.position))
        elif token.kind == "text":
            self._steps.append(Step("text", token.spelling, token.position))
        else:
            raise self._fault(token, "expected a column, a number or quoted text.")

    def _call(self, function: _Token, depth: int) -> None:
        name = function.spelling
        if name not in FUNCTIONS:
            raise self._fault(function, f"there is no such function. Use {listed(FUNCTIONS, 9)}.")
        count = 0
        while not count or self._next_symbol() == ",":
            self._waiting.pop()
            self._expression(0, depth + 1)
            count += 1
        self._close()
        if name in _FUNCTIONS_OF_SEVERAL and count == 1:
            advice = f"For the {name} of a run, use --stat {name}."
            raise self._fault(function, f"{name} takes two or more values of a row. {advice}")
        if name not in _FUNCTIONS_OF_SEVERAL and count > 1:
            raise self._fault(function, f"{name} takes one value.")
        self._steps.append(Step("operation", name, function.position, count))

    def _close(self) -> None:
        if self._next_symbol() != ")":
            raise self._fault(self._waiting[-1], "expected an operator or a closing bracket.")
        self._waiting.pop()

    def _next_symbol(self) -> str:
        token = self._waiting[-1]
        return token.spelling if token.kind == "symbol" else ""

    def _fault(self, token: _Token, problem: str) -> OptionError:
        return fault_at(self._option, self._typed, token.position, problem)
