"""Call functions in a child process, which reports as it goes and can be killed with all that it has started.

A `Worker` starts a supervisor, and the supervisor starts the process that serves the calls. Both are fresh
interpreters: forking after a solver has run can hang, and `multiprocessing` would run the user's script again.
Pebble and loky do not serve here, since their workers and solvers outlive a parent that is killed.
"""
