"""What holds in every plan of a line, and makes a model easier to solve."""
