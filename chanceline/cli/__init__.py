"""Private: the `chanceline` command.

`app` lists the commands. Each is a thin function in the file of its name, but `alternatives` holds `rules`, `layouts`
and `products`. `command` says how such a function is written, and hands it to Typer.

They share the `flags`, and `repeats` decides what a repeated flag means. `display` prints results, and `messages`
prints notes and errors. `solving` ends a command that solves: it prints, writes the files and chooses the exit code.
"""

from chanceline.cli.app import main

__all__ = ["main"]
