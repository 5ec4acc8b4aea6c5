"""The joint solution: the mapping, and which place on each target was the look at it.

`places` finds where the eye rested on each target, and `candidates` lays these places out for the
search. `starts` proposes mappings through the places of three targets. `assignment` improves each
proposal and weighs it, with the help of `geometry`. `solution` compares the results.
"""
