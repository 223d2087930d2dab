"""Nonuniform FIR banks: which partitions exist, where the filters sit, and the round trip."""
