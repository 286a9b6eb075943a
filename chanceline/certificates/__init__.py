"""Private: certificates of optimality.

`make` drafts one from what `bbr` found, and is the only file that may import `bbr`. `stored` reads and writes its
form, and `check` decides whether it is true: `cap` verifies each set of weights, and `refute` asks a solver for one
station fewer. `question` and `model` hold what the two solver models, `cpsat` and `mip`, have in common.
"""
