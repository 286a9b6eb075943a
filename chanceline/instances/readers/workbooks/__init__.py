"""Workbooks as grids. A cell is read as what it shows: a time, a percentage, a number or an error.

python-calamine would read all three formats, but it gives an error such as #REF! as an empty cell, which loses an arc
unnoticed. It also tells neither formulas nor percentages from plain numbers.
"""
