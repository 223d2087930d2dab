"""Pairs of allpass branches, and trees of them. Notebook: ``02_low_delay_iir``.

`pair` has the formulas, and `structure` makes a kind of bank of them, with its `tables`, its
`saved` form and its `roots`. `sections` runs it, and `integer` does so in integers. People bring a
pair as `rows` of coefficients, or as filters in which `recognition` finds it.
"""
