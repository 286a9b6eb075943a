"""What holds in every plan of a line, the steps that add it to a model, and a first plan to improve on."""
