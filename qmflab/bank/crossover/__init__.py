"""Crossovers: bands at the full rate, whose plain sum is the output. Notebook: ``11_crossovers``.

`structure` has the kind, `biquads` the recursive bands and their engine, and `tables` the export.
`given` assembles people's own bands, and `diagnosis` says why they do not add up flat.
"""
