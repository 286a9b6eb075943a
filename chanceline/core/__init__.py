"""Private: what a line is, when a plan is valid, and how a run reports. Every other part builds on this.

A `line` is what the user wrote: each `task`, the precedence, the `rules` and any `products`. `line_checks` refuses bad
arguments, and `calibration` estimates what to assume from stopwatch readings. Solvers get the line's `problem`, which
knows tasks by position, has their `graph`, and lists the `features` that a method must handle.

`station_time` alone decides whether a load fits, in the exact decimals of `numbers`, and a `curve` turns a load's slack
into a chance. Bounds and rounded models work on a `relaxation` of that test.

A method reports to a `run`, which has `plan` check each plan, and ends in a `result`. If no plan exists, `conflicts`
names the rules to blame. `stored` says which file format a line needs, and `wording` holds the phrases that outputs
share. The other files are small tools, such as for errors, files, options and Ctrl-C.
"""
