"""The solver that needs no targets: each participant's gaze is aligned with that of the others.

The idea is that of Alnajar, Gevers, Valenti and Ghebreab (2017), doi:10.1007/s11263-017-1014-x.
`summary` thins a recording, `reference` describes where the cohort looked, `rounds` fits and tests
the mappings, and `solve` turns one participant's result into a `Solution`.
"""
