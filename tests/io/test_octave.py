"""The .mat and .csv exports, loaded by Octave itself."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import qmflab as ql

pytestmark = pytest.mark.skipif(not shutil.which("octave-cli"), reason="Octave is not installed")
COMMENT = 'Décimé, 濾波器\n",=1+1\nin Octave: csvread(filename, 1, 0)\r\n\n1,2'
OTHERS = {
    "allpass": lambda: ql.quantize(ql.design_allpass_qmf(5, 0.55), 16),
    "prototype": lambda: ql.quantize(ql.design_pqmf(4, 24), 32, prototype=True, search=False),
    "2-D": lambda: ql.design_fir2d(
        (5, 4), [ql.regions.ring(0, 0.3, gain=1), ql.regions.ring(0.7, None, gain=0)]
    ),
}


def octave(code):
    command = ["octave-cli", "--quiet", "--norc", "--no-history", "--eval", code]
    return subprocess.run(command, capture_output=True, check=True, encoding="utf-8").stdout


def check_every_way_of_loading(design):
    for name in ("bank.csv", "bank.mat"):
        ql.export(design, name, comment=COMMENT)
    call = re.findall(r"^# in Octave: (.*)$", Path("bank.csv").read_text("utf-8"), re.M)[-1]
    lines = octave(f"""filename = "bank.csv"; bank = load("bank.mat");
        blocks = cellfun(@(name) bank.(name), strsplit(bank.qmflab_rows), "UniformOutput", false);
        for table = {{load(filename), {call}, vertcat(blocks{{:}})}}
            printf("%.17g ", size(table{{1}}), table{{1}}'); printf("\\n");
        end
        disp(bank.notes)""").splitlines()
    rows = np.atleast_2d(ql.read_taps("bank.csv"))
    for line in lines[:3]:
        np.testing.assert_array_equal(np.array(line.split(), float), [*rows.shape, *rows.ravel()])
    assert lines[3] == "comment: Décimé, 濾波器"
    assert lines[-1].strip() == "tap order: tap 0 first"


@pytest.mark.parametrize("bank", ["inverted", "recursive", "fixed", "modulated"], indirect=True)
def test_a_banks_rows_load_exactly(bank):
    check_every_way_of_loading(bank)


@pytest.mark.parametrize("name", OTHERS)
def test_so_do_the_other_layouts(name):
    check_every_way_of_loading(OTHERS[name]())


@pytest.mark.parametrize("bank", ["fixed", "inverted", "tree"], indirect=True)
def test_the_mat_file_has_all_that_octave_needs_to_run_the_bank(bank):
    ql.export(bank, "bank.mat")
    printed = octave("""analysis_shift = synthesis_shift = 0; load bank.mat;
        x = sin((1:240) .^ 2); y = 0;
        for k = 1:numel(up)
            signs = (-1) .^ (inverted(k) * (0:239));
            stuffed = kron(signs .* x, eye(1, up(k)));
            v = filter(analysis(k, :) / 2^analysis_shift, 1, stuffed)(1:down(k):end);
            stuffed = kron(v, eye(1, down(k)));
            y += signs .* filter(synthesis(k, :) / 2^synthesis_shift, 1, stuffed)(1:up(k):end);
        end
        printf("%.17g ", y(delay + 1:end))""")
    x = np.sin(np.arange(1, 241) ** 2)
    wanted = bank.synthesize(bank.analyze(x))[: -bank.delay]
    np.testing.assert_allclose(np.array(printed.split(), float), wanted, atol=1e-12)
