"""Workbooks as grids. A cell is read as what it shows: a time, a percentage, a number or an error.

`xlsx`, `xls` and `ods` each give a sheet's filled cells and merged ranges, and `sheets` makes a grid of them.

python-calamine would read all three formats, but it gives an error such as #REF! as an empty cell, which loses an arc
unnoticed. It also tells neither formulas nor percentages from plain numbers.
"""
