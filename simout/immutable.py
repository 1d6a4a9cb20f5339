"""Immutable values that cost little at start-up."""

from dataclasses import dataclass, field, fields
from typing import Any, TypeVar, dataclass_transform

T = TypeVar("T")


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def immutable(cls: type[T]) -> type[T]:
    """Like `dataclass(frozen=True)`, except that only the type checker refuses an assignment.

    A frozen dataclass compiles six methods, which for all of ours takes as long as importing NumPy.
    This compiles one, and shares the others. What users get hold of stays a frozen dataclass.
    """
    # Without a docstring, `dataclass` would take as long again to compose one.
    cls.__doc__ = cls.__doc__ or cls.__name__
    made: Any = dataclass(eq=False, repr=False)(cls)
    made._compared = tuple(one.name for one in fields(made) if one.compare)
    made.__eq__, made.__hash__, made.__repr__ = _are_equal, _hash, _spelled
    return cls


def _values(one: Any) -> tuple[object, ...]:
    return tuple([getattr(one, name) for name in one._compared])


def _are_equal(one: Any, other: object) -> Any:
    return _values(one) == _values(other) if type(other) is type(one) else NotImplemented


def _hash(one: Any) -> int:
    return hash(_values(one))


def _spelled(one: Any) -> str:
    shown = (f"{part.name}={getattr(one, part.name)!r}" for part in fields(one) if part.repr)
    return f"{type(one).__qualname__}({', '.join(shown)})"
