"""Two dimensions: regions of the frequency plane, and the filters that are designed on them.

Inside this folder a frequency w = (w1, w2) has 1 as Nyquist, except in `regions`, `predicates` and
`filter2d`, which use the units of `fs`. Many points are held as two rows, w1 and w2. A(w) is a
filter's real amplitude, and `a` is its coefficients in a `cosines.Basis`.

What the user meets:

    regions, predicates     The shapes of bands
    filter2d                A designed filter

What a designer works with:

    specification           The bands, checked and sampled, and the ways to measure a filter
    bands                   One band, the gaps between bands, and sets of points in them
    symmetry, conflicts     How often the bands repeat, and whether they contradict each other
    cosines                 The amplitude as a sum of cosines

The two ways to find a filter's peak error:

    peak_search, outline    By sampling, which is quick
    proof                   By proof, on bands that are `inequalities` of `quadratics`
"""
