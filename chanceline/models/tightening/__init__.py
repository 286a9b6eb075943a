"""What makes a model tight. `deductions` works out what holds in every plan of a line, and `steps` adds that to a
Pyomo model. `warm_start` finds a first plan, which also tells every model how many stations it needs.
"""
