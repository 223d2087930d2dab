"""The figures in the sentences under the explorers, which no cell of a notebook computes."""

import pytest

import qmflab as ql
from tests import shared


def test_what_taps_and_error_gain_in_the_first_notebook():
    def attenuation(taps=32, error_db=0.02):
        return shared.design_qmf(taps, 4800, error_db=error_db, fs=16000).report().attenuation_db

    assert round(attenuation(taps=36) - attenuation()) == 6
    assert round(attenuation() - attenuation(error_db=0.005)) == 12
    assert round(attenuation(error_db=0.2) - attenuation()) == 4


@pytest.mark.parametrize("bands", [2, 4, 8])
def test_what_an_snr_of_100_db_costs_a_cosine_modulated_bank(bands):
    def cost(taps_per_band):
        loose, tight = (ql.design_pqmf(bands, bands * taps_per_band, snr_db=s) for s in (60, 100))
        return loose.report().attenuation_db - tight.report().attenuation_db

    assert 14.5 < cost(12) < 21 and cost(4) < 0.5


def test_what_the_decimation_and_exactness_do_to_a_dft_bank():
    def alias_db(decimation, taps, kind="pseudo"):
        return ql.design_dft(16, decimation, taps, kind=kind).report().subband_alias_db

    assert alias_db(4, 28) == pytest.approx(alias_db(8, 80), abs=4)
    assert 30 < alias_db(8, 80, "exact") - alias_db(8, 80) < 40
    assert alias_db(16, 160) > -11


def test_what_the_order_and_the_frequencies_do_to_a_crossover():
    def report(low=300, high=3000, **more):
        return ql.design_crossover([low, high], fs=48000, **more).report()

    fourth, eighth = report(order=4), report(order=8)
    assert eighth.slopes_db[0] == pytest.approx(2 * fourth.slopes_db[0], rel=0.01)
    assert 2 < eighth.max_group_delay / fourth.max_group_delay < 2.4
    assert 1.6 < fourth.max_group_delay / report(order=2).max_group_delay < 2
    delays = [
        report(*pair, kind="linear-phase").delay for pair in [(300, 3000), (300, 9000), (150, 3000)]
    ]
    assert delays == pytest.approx([568, 568, 2 * 568], rel=0.01)
