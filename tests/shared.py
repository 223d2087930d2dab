"""Designers that remember their results, for tests that need a bank only as material.

Designs are immutable, so sharing them is safe. A test of a designer's warnings, of its
repeatability, or with a part of it patched must call qmflab's own.
"""

import functools

import qmflab as ql

design_qmf = functools.cache(ql.design_qmf)
design_pqmf = functools.cache(ql.design_pqmf)
quantize = functools.cache(ql.quantize)
