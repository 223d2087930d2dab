"""Pairs of allpass branches, and trees of them."""
