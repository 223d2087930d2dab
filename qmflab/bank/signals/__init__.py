"""Signals on their way to an engine and back: axes, borders, lengths and streams."""
