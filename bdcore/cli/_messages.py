"""Lines for the user on standard error. This loads before any command, so it stays light."""

import sys

from bdcore.io import printable


def say(message: str) -> None:
    """Print one line on standard error."""
    print(f"bdcore: {printable(message)}", file=sys.stderr)
