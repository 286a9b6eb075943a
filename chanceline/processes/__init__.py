"""Call functions in a child process, which reports as it goes and can be killed with all that it has started.

The parent holds a `worker`. That starts a `supervisor` process, which starts the process that runs `serve` and does the
calls. Once the parent has gone, even by `kill -9`, the supervisor ends the rest and removes their temporary files.

Both processes are fresh interpreters: forking after a solver has run can hang, and `multiprocessing` would run the
user's script again. Pebble and loky will not do, since their workers and solvers outlive a parent that is killed.
"""
