"""The squared chance constraint on OR-Tools' CP-SAT. `model` builds it, and `solver` joins it to the exact loop.

`common` also serves the CP-SAT models of rebalancing and of certificates.
"""
