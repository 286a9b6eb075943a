"""Private: where lines come from.

`readers` reads the user's files, and writes the tagged format. `examples` reads the invented lines in `example_lines`
with those same readers. `generate` draws random lines and random variances.
"""
