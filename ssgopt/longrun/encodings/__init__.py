"""`lcp`, `qp` and `milp` for long-run objectives. encodings/long-run.md has the proofs.

`frame` has what all share: a variable for each state's value, a slack for each choice, and the
way in which a state picks its choice. Each objective adds rows for the end components. Every
solution then is a certificate whose two bounds are equal.
"""
