"""Tables, charts and a web page from stored studies. Nothing here solves.

`choices` checks what was asked for, and `runs` merges the studies into one DataFrame. `sections` makes the tables,
which `formats` and `latex` write out, and `charts` draws. `api.Report` calls them in that order.
"""
