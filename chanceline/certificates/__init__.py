"""Private: certificates of optimality.

`make` drafts one from what `bbr` found, and is the only file that may import `bbr`. `stored` reads and writes its
form, and `check` decides whether it is true: `cap` verifies each set of weights, and `solvers` asks for a plan of one
station fewer. That `question` has two models, `cpsat` and `mip`. They work on a relaxation of the station's time, as
`cap` does, and each load that they find is settled by the real test.
"""
