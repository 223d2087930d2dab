"""What the notebooks tell their stories with, so that their cells hold no plot code."""

from qmflab.design.qmf.bound import narrowing
from qmflab.papers.rivals.circular_lowpass import lowpass_rivals
from qmflab.workbook.diagrams import blocks, lattice
from qmflab.workbook.lesson._charts import Panel, chart, gains, spectrum, stems
from qmflab.workbook.lesson._claims import beside_paper, claims, paper_table
from qmflab.workbook.lesson._displays import (
    compare,
    downloads,
    listen,
    show_warnings,
    snr_db,
    table,
)
from qmflab.workbook.lesson._exercises import check
from qmflab.workbook.lesson._file_box import choose_file
from qmflab.workbook.lesson._material import bank_in, picture_in
from qmflab.workbook.lesson._papermill import (
    choose,
    convert_parameters,
    notebook,
    results_folder,
    stop,
)
from qmflab.workbook.lesson._pictures import images, maps, spectrograms
from qmflab.workbook.lesson._samples import codec, outline, photograph, zone_plate
from qmflab.workbook.lesson._uploads import array_menu, uploaded

__all__ = [
    "Panel", "array_menu", "bank_in", "beside_paper", "blocks", "chart", "check", "choose",
    "choose_file", "claims", "codec", "compare", "convert_parameters", "downloads", "gains",
    "images", "lattice", "listen", "lowpass_rivals", "maps", "narrowing", "notebook", "outline",
    "paper_table", "photograph", "picture_in", "results_folder", "show_warnings", "snr_db",
    "spectrograms", "spectrum", "stems", "stop", "table", "uploaded", "zone_plate",
]  # fmt: skip
