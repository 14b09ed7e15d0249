"""What a person meets: commands, tables and plots."""

__all__ = ["main"]


def main() -> None:
    """The `kinetostat` command."""
    from .cli import run_command_line

    run_command_line()
