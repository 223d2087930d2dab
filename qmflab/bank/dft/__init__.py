"""Oversampled DFT banks: the STFT, weighted overlap-add and polyphase channelisers.

With M channels, a decimation R, the real prototypes h and f and the delay D:

    v_k[m] = sum over n of h[m R - n] x[n] exp(-2 pi j k n / M)
    y[n]   = R sum over k and m of f[n - m R] v_k[m] exp(2 pi j k (n - D) / M)

So channel k shifts its band down to DC, and then has a real lowpass. Of a real signal, subband
M - k is the conjugate of subband k, and a *one-sided* bank keeps only k = 0 to M/2.
Notebook: ``10_oversampled_banks``.

============= =========================================================================
structure.py  The bank as a kind: its channels, round trip, tables and saved form
sizes.py      Its limits, and where its stopbands start
aliasing.py   The aliasing of one channel alone, which is left when the subbands change
engine.py     Window, fold and an FFT
synthesis.py  The best f for a given h
windows.py    A bank from the prototypes that people bring
============= =========================================================================

R. E. Crochiere and L. R. Rabiner, Multirate Digital Signal Processing, 1983.
"""
