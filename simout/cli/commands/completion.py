"""`simout completion`."""

import click
from click.shell_completion import get_completion_class

from simout.cli.helptext import Command

EXAMPLES = (
    ("In ~/.bashrc", 'eval "$(simout completion bash)"'),
    ("In ~/.config/fish/config.fish", "simout completion fish | source"),
)


@click.command("completion", cls=Command, examples=EXAMPLES)
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def command(context: click.Context, shell: str) -> None:
    """Print the script that completes commands, options and column names."""
    completer = get_completion_class(shell)
    assert completer is not None
    click.echo(completer(context.find_root().command, {}, "simout", "_SIMOUT_COMPLETE").source())
