"""Filters that people bring: their order, scale and delays, and why they may not reconstruct."""
