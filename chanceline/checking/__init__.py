"""Private: hold a stored result, a plan file or a certificate against a line, trusting nothing in it.

`result_file` reads it, `claims` tests what a result says of itself, and `verdict` joins that with the check of the
plan or the proof.
"""
