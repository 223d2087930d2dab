"""What the designers of cosine-modulated banks and of DFT banks share.

============== ==========================================================================
task.py        A prototype's free taps, and the limits on its round trip
round_trip.py  The round trip's errors, which are quadratic in the prototype
steps.py       Two ways to approach tight limits, 10 dB at a time
scaling.py     A large bank's prototype, resampled from that of a small model
projection.py  The least change that gives a large prototype a good round trip
lengths.py     The search for a short length
limits.py      Checks of the arguments that both take
============== ==========================================================================
"""
