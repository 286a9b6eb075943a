"""Private: lines in and out. `readers` holds the file formats, beside the generators and the examples."""
