"""Which rows of a table are tasks, and which are units, readings, totals, headings or a footer.

`subheader` and `units` take off the rows that belong to the header, and `readings` joins the rows of one task. For the
rest, `facts` collects the evidence on each row, `totals` and `footer` judge it, and `tasks` keeps the tasks.

A row with an arc is always a task. Any other is skipped only if two signs agree, such as a time that is the sum of
the rows above and a label that says so. One sign alone brings a warning or a refusal. A warning lists the skipped rows.
"""
