"""Showing a plan: tables, sheets, a web page, notebook display and charts.

`view.PlanView` describes a plan once, and every output reads it, so a new fact about a plan belongs there. `tables`
turns it into columns for the terminal and `notebook`, and `sheets` into rows for CSV and the `workbook`. `page` sets
`charts` into HTML. `write` picks one of these by a file's suffix.
"""
