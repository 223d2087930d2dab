"""A workbook for designing filter banks. The papers' own methods are in `qmflab.papers`."""

import importlib
from typing import TYPE_CHECKING, Any

from qmflab import regions
from qmflab.bank.coding import coding_gain
from qmflab.bank.filter_bank import FilterBank
from qmflab.core.errors import DesignError, DesignWarning, FormatError, SpecError
from qmflab.design.allpass import design_allpass_qmf
from qmflab.design.crossover import design_crossover
from qmflab.design.dft import design_dft
from qmflab.design.fir2d import design_fir2d
from qmflab.design.iir import design_iir_qmf
from qmflab.design.improve import improve
from qmflab.design.nonuniform import design_nonuniform
from qmflab.design.nonuniform.crossovers import nearest_rates
from qmflab.design.pqmf import design_pqmf
from qmflab.design.qmf import design_qmf
from qmflab.design.qmf.bound import qmf_bound
from qmflab.design.quantize import quantize
from qmflab.design.tree import tree
from qmflab.io.audio import read_audio
from qmflab.io.exports import export
from qmflab.io.saved import load, save
from qmflab.io.taps import read_taps
from qmflab.io.wavelets import from_pywt, to_pywt
from qmflab.plane.filter2d import Filter2D

if TYPE_CHECKING:
    from qmflab.sweeps import sweep
    from qmflab.workbook.diagrams import diagram
    from qmflab.workbook.explorer import explore
    from qmflab.workbook.plots import plot
    from qmflab.workbook.records import record

__version__ = "0.2.0"
__all__ = [
    "DesignError", "DesignWarning", "Filter2D", "FilterBank", "FormatError", "SpecError",
    "coding_gain", "design_allpass_qmf", "design_crossover", "design_dft", "design_fir2d",
    "design_iir_qmf", "design_nonuniform", "design_pqmf", "design_qmf", "diagram", "explore",
    "export", "from_pywt", "improve", "load", "nearest_rates", "plot", "qmf_bound", "quantize",
    "read_audio", "read_taps", "record", "regions", "save", "sweep", "to_pywt", "tree",
]  # fmt: skip

# These need matplotlib, ipywidgets or papermill, which a script that only filters should not load.
_LAZY = {
    "diagram": "qmflab.workbook.diagrams",
    "explore": "qmflab.workbook.explorer",
    "plot": "qmflab.workbook.plots",
    "record": "qmflab.workbook.records",
    "sweep": "qmflab.sweeps",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'qmflab' has no attribute {name!r}")
    return getattr(importlib.import_module(_LAZY[name]), name)


def __dir__() -> list[str]:
    return __all__
