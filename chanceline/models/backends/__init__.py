"""One module for each way to drive a solver. Each has `solve(request, send, cancelled)`, and runs in the worker."""
