"""What the notebooks tell their stories with, so that their cells hold no plot code."""

from qmflab.design.qmf.bound import narrowing
from qmflab.papers.rivals.circular_lowpass import lowpass_rivals
from qmflab.workbook.diagrams import blocks, lattice
from qmflab.workbook.lesson._charts import Panel, chart, gains, spectrum, stems
from qmflab.workbook.lesson._claims import beside_paper, claims, paper_table
from qmflab.workbook.lesson._displays import compare, listen, show_warnings, snr_db, table
from qmflab.workbook.lesson._exercises import check
from qmflab.workbook.lesson._papermill import choose, convert_parameters, notebook, stop
from qmflab.workbook.lesson._pictures import images, maps
from qmflab.workbook.lesson._samples import (
    array_menu,
    codec,
    outline,
    photograph,
    uploaded,
    zone_plate,
)

__all__ = [
    "Panel", "array_menu", "beside_paper", "blocks", "chart", "check", "choose", "claims", "codec",
    "compare", "convert_parameters", "gains", "images", "lattice", "listen", "lowpass_rivals",
    "maps", "narrowing", "notebook", "outline", "paper_table", "photograph", "show_warnings",
    "snr_db", "spectrum", "stems", "stop", "table", "uploaded", "zone_plate",
]  # fmt: skip
