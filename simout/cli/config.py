"""`--config FILE`: options from a TOML file, wherever the command line does not give them."""

import shlex
import tomllib
from collections.abc import Collection, Iterator, Mapping
from difflib import get_close_matches
from typing import Any

import click

from simout.wording import quoted

_SIMULATOR = "command"
# Each pair says one thing in two ways, so either on the command line replaces both in the file.
_ALTERNATIVES = (
    {"confidence", "alpha"},
    {"format", "json"},
    {"warmup", "warmup_time"},
    {"runs", "min_runs"},
)


def configured(ctx: click.Context, args: list[str]) -> list[str]:
    """Set the context's defaults from the file. Returns `args`, perhaps with the simulator's."""
    typed, _, _ = ctx.command.make_parser(ctx).parse_args(list(args))
    if not isinstance(path := typed.get("config"), str):
        return args
    replaced = {name for names in _ALTERNATIVES if names & typed.keys() for name in names}
    options, defaults, simulator = _options(ctx.command), {}, []
    for key, value in _settings(path, ctx):
        if key == _SIMULATOR:
            simulator = _simulator(value, path)
        elif (option := options[key]).name not in replaced:
            defaults[option.name] = _checked(ctx, option, key, value, path)
    ctx.default_map = defaults
    words = typed.get("words")
    if not simulator or (isinstance(words, tuple) and words):
        return args
    return [*args, *([] if "--" in args else ["--"]), *simulator]


def _settings(path: str, ctx: click.Context) -> Iterator[tuple[str, Any]]:
    """The keys for this command: those at the top, and then those of its own table."""
    root = ctx.find_root().command
    assert isinstance(root, click.Group)
    names, own = root.list_commands(ctx), _keys(ctx.command)
    top = _read(path)
    tables = {n: top.pop(n) for n in names if isinstance(top.get(n), dict)}
    commands = {name: root.get_command(ctx, name) for name in names}
    # Several commands share the top, so a key there need only suit one of them.
    known = {key for command in commands.values() if command for key in _keys(command)}
    for key, value in top.items():
        near = [*own, *names] if isinstance(value, dict) else own
        if (key := _known(key, known, near, path)) in own:
            yield key, value
    for name, table in tables.items():
        command = commands[name]
        keys = _keys(command) if command else []
        settings = [(_known(k, keys, keys, f"{path}, [{name}]"), v) for k, v in table.items()]
        yield from settings if name == ctx.command.name else ()


def _read(path: str) -> dict[str, Any]:
    try:
        with open(path, encoding="utf-8-sig") as file:
            return tomllib.loads(file.read())
    except OSError as error:
        raise click.UsageError(f"--config: cannot read {path}: {error.strerror}.") from None
    except (ValueError, RecursionError) as error:
        raise click.UsageError(
            f"{path} is not TOML: {error}. Text needs quotes, as in below = '2%'."
        ) from None


def _options(command: click.Command) -> dict[str, click.Option]:
    options = (one for one in command.params if isinstance(one, click.Option))
    return {
        flag[2:]: option
        for option in options
        for flag in (*option.opts, *option.secondary_opts)
        if flag.startswith("--") and option.name != "config"
    }


def _keys(command: click.Command) -> list[str]:
    return [*_options(command), *([_SIMULATOR] if command.name == "run" else [])]


def _known(key: str, keys: Collection[str], near: Collection[str], place: str) -> str:
    if (name := key.replace("_", "-")) in keys:
        return name
    [nearest] = get_close_matches(name, near, 1, cutoff=0) or ["none"]
    raise click.UsageError(
        f"{place}: there is no option {quoted(key)}. The nearest is {quoted(nearest)}."
    )


def _checked(ctx: click.Context, option: click.Option, key: str, value: Any, path: str) -> Any:
    """The value as the command line would spell it, so that both are understood alike."""
    if option.is_flag:
        if not isinstance(value, bool):
            raise click.UsageError(f"{path}: {key} takes true or false, not {value!r}.")
        if option.secondary_opts:
            return value != (f"--{key}" in option.secondary_opts)
        return value or None
    if isinstance(value, Mapping):
        value = [f"{name}={','.join(_texts(part, key, path))}" for name, part in value.items()]
    texts = _texts(value, key, path)
    if not option.multiple and len(texts) != 1:
        raise click.UsageError(f"{path}: {key} takes one value, not {len(texts)}.")
    try:
        for text in texts:
            option.type.convert(text, option, ctx)
    except click.BadParameter as error:
        raise click.UsageError(f"{path}: {key}: {error.message}") from None
    return texts if option.multiple else texts[0]


def _texts(value: Any, key: str, path: str) -> list[str]:
    items = value if isinstance(value, list) else [value]
    if any(isinstance(item, list | dict) for item in items):
        raise click.UsageError(f"{path}: {key} takes text or numbers, and not nested ones.")
    return [str(item).lower() if isinstance(item, bool) else str(item) for item in items]


def _simulator(value: Any, path: str) -> list[str]:
    try:
        return shlex.split(value) if isinstance(value, str) else _texts(value, _SIMULATOR, path)
    except ValueError as error:
        raise click.UsageError(f"{path}: {_SIMULATOR}: {error}. Give a list of words.") from None
