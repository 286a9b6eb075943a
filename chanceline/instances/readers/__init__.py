"""Private: the file formats of lines and plans. Start at `read`.

`sources` opens a file as text or as a book of tables. Text in the `tagged` or `in2` format is parsed as it stands.
Every other format becomes a `grid` of text cells, and `table` takes it through these steps:

1. `headers`, `roles` and `task_columns` find the header, and give each column its role.
2. `arcs` reads the precedence, and `rows` then tells the tasks from totals and footers.
3. `products` splits the table by product, and `times` and `factors` give each task its mean and variance.
4. `rule_columns` reads the shop-floor rules. `unused_columns` and `unread_rules` warn of what is left over.

Every reader fills a `Draft`, which collects the faults and the warnings, and makes the `Line`. The user's flags are
`settings`. They can also come from a file of their own (`saved`) or from a plan workbook (`summary`).

`stations` reads a plan for a line, and `preview` shows a table's columns on the board.
"""
