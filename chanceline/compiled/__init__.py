"""What `bbr`, `baselines` and `least_cost` share in compiled code."""
