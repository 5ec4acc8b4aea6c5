"""Targets that stand still: the mapping, and which place on each target was the look at it.

`solve` gives the order of the work. Within `looks`, `candidates` lays out the places at which the
eye rested, and `starts` proposes mappings through the places of three targets. `assignment`
improves each proposal and weighs it, with the help of `geometry`. `search` compares the results.
"""
