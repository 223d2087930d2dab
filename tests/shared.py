"""What saves time in the tests of several folders.

The designers here remember their results, for tests that need a bank only as material.
Designs are immutable, so sharing them is safe. A test of a designer's warnings, of its
repeatability, or with a part of it patched must call qmflab's own.
"""

import functools

import qmflab as ql
from qmflab.workbook import records

design_qmf = functools.cache(ql.design_qmf)
design_pqmf = functools.cache(ql.design_pqmf)
quantize = functools.cache(ql.quantize)

RECORD = f"""
def record(**metrics):
    display({{"text/plain": ""}}, raw=True, metadata={{{records.KEY!r}: metrics}})
"""
"""A cell that stands in for `ql.record`, whose import would double the time of a sweep's point."""
