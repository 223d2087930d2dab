"""Cosine-modulated banks."""
