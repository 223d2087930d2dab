"""Trees of a two-band bank. Notebook: ``04_nonuniform_banks``.

A leaf is reached by a path of lowpass and highpass branches, each a filter and a "down 2". The
noble identities move all the decimators to the end of the path, which leaves one filter and one
decimator: an ordinary channel. `structure` folds the channels so, for those who ask for them.
`engine` runs an FIR tree level by level instead, and `octaves` measures it so.
"""
