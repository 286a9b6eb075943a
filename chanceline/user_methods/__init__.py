"""A user's function as a method.

`declare` makes a `UserMethod` of a function, or of text that names one. `run` calls it and checks what it gives back.
In a study, `packing` sends it to the workers and notices when it has changed.
"""
