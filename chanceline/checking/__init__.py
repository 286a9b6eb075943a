"""Private: hold a stored result, a plan file or a certificate against a line, trusting nothing in it.

`result_file` reads what was stored, and lets it supply the settings that the line's file and the flags leave out.
`claims` tests what a result says of itself. `verdict` joins that with the check of the plan, or of the proof.
"""
