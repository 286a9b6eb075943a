"""Which rows of a table are tasks, and which are units, readings, totals, headings or a footer.

A row with an arc is always a task. Any other is skipped only if two signs agree, such as a time that is the sum of
the rows above and a label that says so. One sign alone brings a warning or a refusal. Every skipped row is told of.
"""
