"""Cosine-modulated banks. Notebook: ``08_cosine_modulated``.

`modulation` has the formulas, and `structure` makes a kind of bank of them. `folding` runs it,
`integer` does so in integers, and `screening` finds the channels to measure. `prototypes` takes in
the tables that people bring.
"""
