"""A user's function as a method: declaring it, finding it by name, running it, and sending it to a worker."""
