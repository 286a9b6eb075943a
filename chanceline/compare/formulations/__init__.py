"""Formulations side by side on one line, each with a test of its constraints.

`api` builds and solves each model. `trials` makes seeded plans just inside and just outside the true rule, and `audit`
fixes the model's `x` to each, by way of `models.probing`, and says what the model gets wrong. `table` holds the
outcome, and `chart` draws it.
"""
