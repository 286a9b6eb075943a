"""Private: certificates of optimality. Only `make` may import `bbr`."""
