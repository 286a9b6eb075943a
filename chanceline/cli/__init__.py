"""Private: the `chanceline` command. `app` lists the commands, and `command` says how one is written."""

from chanceline.cli.app import main

__all__ = ["main"]
