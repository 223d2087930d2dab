"""Measuring a bank: its responses, and the report that sums them up."""
