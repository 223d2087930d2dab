import re

import numpy as np
import pytest
from scipy import signal

import qmflab as ql
from qmflab.design.qmf import fixed_length, lengths


def lowpass(bank):
    return bank.channels[0].analysis[0]


# Limits from the published filters; the attenuations are an independent optimiser's.
@pytest.mark.parametrize(
    ("taps", "edge", "error", "snr", "kind", "attenuation"),
    [
        (24, 0.70419, 0.01047, 63.98, "classic", 69.0),
        (64, 0.58336, 0.0061, 72.92, "classic", 72.4),
        (48, 0.62371, 0.00382, 74.98, "classic", 72.4),
        (32, 0.60659, 0.01532, 62.21, "classic", 47.1),
        (12, 0.7, 0.043, None, "classic", 31.0),
        (24, 0.625, 0.0174, None, "classic", 40.9),
        (32, 0.6, 0.0174, None, "classic", 44.3),
        (16, 0.7, 0.0174, None, "independent", 42.1),
        (32, 0.6, 0.02, 200, "orthogonal", 49.0),
    ],
)
def test_known_optima(taps, edge, error, snr, kind, attenuation):
    report = ql.design_qmf(taps, edge, error_db=error, snr_db=snr, kind=kind).report()
    assert report.attenuation_db >= attenuation
    assert report.error_db <= error
    assert report.snr_db >= (snr or 0)
    assert report.alias_db < -250


@pytest.mark.filterwarnings("ignore:.*almost no stopband")
@pytest.mark.parametrize("seed", range(30))
def test_a_spread_of_specifications_is_sound(seed):
    rng = np.random.default_rng(seed)
    taps = 2 * int(2 ** rng.uniform(1, 6))
    edge = 0.5 + 0.49 * rng.uniform(0.2, 1) ** 2
    error = 10 ** rng.uniform(-3.5, -0.5)
    kind = "classic" if seed % 2 == 0 else "orthogonal"
    bank = ql.design_qmf(taps, edge, error_db=error, kind=kind)
    report = bank.report()
    assert len(lowpass(bank)) == taps
    assert report.error_db <= error
    assert report.peak_db <= error
    if kind == "orthogonal":  # a half-band's ripple falls at least this fast, by Chebyshev's bound
        time_bandwidth = taps * np.arctanh(np.sin(np.pi * (edge - 0.5)))
        assert report.snr_db > 250
        assert report.attenuation_db > min(4.3 * time_bandwidth, 112)
    elif taps > 4:
        shorter = ql.design_qmf(taps - 2, edge, error_db=error).report()
        assert report.attenuation_db > min(shorter.attenuation_db - 0.1, 150)


@pytest.mark.parametrize(("kind", "least"), [("classic", 150), ("orthogonal", 115)])
def test_far_too_easy_for_its_length(kind, least):
    report = ql.design_qmf(256, 0.9, kind=kind).report()
    assert report.attenuation_db > least
    assert report.peak_db < 0.02


def test_a_bank_without_a_stopband_comes_with_a_warning():
    with pytest.warns(ql.DesignWarning, match=r"almost no stopband \(attenuation_db 4.6\)"):
        ql.design_qmf(32, 0.51)


def test_independent_passbands_stay_flat():
    bank = ql.design_qmf(16, 0.7, error_db=0.0174, kind="independent")
    for h in (lowpass(bank), bank.channels[0].synthesis[0] / 2):
        gain = np.abs(signal.freqz(h, worN=np.linspace(0, 0.3, 999), fs=2)[1])
        assert np.abs(20 * np.log10(gain)).max() <= 0.1
    with pytest.raises(ql.DesignError, match="passband_db"):
        ql.design_qmf(12, 0.62, kind="independent", passband_db=0.02)


@pytest.mark.parametrize("kind", ["classic", "orthogonal"])
def test_a_sloping_stopband(kind):
    w = np.linspace(0.6, 1, 4000)
    bank = ql.design_qmf(32, 0.6, slope_db=20, kind=kind)
    _, H = signal.freqz(lowpass(bank), worN=w, fs=2)
    gain = np.abs(H)
    peaks, _ = signal.find_peaks(gain)
    slope, _ = np.polyfit(w[peaks], 20 * np.log10(gain[peaks]), 1)
    assert slope * (1 - 0.6) == pytest.approx(-20, abs=0.3)


@pytest.mark.parametrize(
    "h",
    [signal.firwin(24, 0.52), signal.firwin(21, 0.55), [0.25, 0.5, 0.25], [0.45, 0.5, 0.1, -0.05]],
)
def test_a_prescribed_lowpass(h):
    bank = ql.design_qmf(32, 0.7, lowpass=h, error_db=0.005)
    np.testing.assert_array_equal(lowpass(bank), h)
    assert bank.report().error_db <= 0.005
    assert bank.report().alias_db < -250
    assert len(bank.channels[1].analysis[0]) <= 32


@pytest.mark.parametrize("kind", ["classic", "orthogonal"])
def test_the_shortest_length(kind, monkeypatch):
    monkeypatch.setattr(lengths, "ADVICE_SECONDS", np.inf)
    limits = {"attenuation_db": 57, "kind": kind, "fs": 48000}
    taps = len(lowpass(ql.design_qmf(None, 15000, **limits)))
    with pytest.raises(ql.DesignError, match=re.escape(f"57 was asked; taps={taps} would do")):
        ql.design_qmf(taps - 2, 15000, **limits)


def test_a_refusal_names_only_a_length_that_it_has_tried(monkeypatch):
    monkeypatch.setattr(lengths, "ADVICE_SECONDS", 0)
    with pytest.raises(ql.DesignError, match=r"12 taps reach .*; relax a limit, or try more taps"):
        ql.design_qmf(12, 0.6, attenuation_db=80)


@pytest.mark.parametrize(
    ("taps", "edge", "limits", "reason"),
    [
        (None, 0.505, {"attenuation_db": 60}, "by a scale model, 512 taps"),
        (32, 0.505, {"attenuation_db": 60, "kind": "independent"}, "no length up to 512"),
        (400, 0.51, {"attenuation_db": 100}, "by a scale model, 400 taps"),
        (400, 0.6, {"lowpass": [1, 2, 2, 2, 1]}, "no highpass of 400 taps"),
        (400, 0.6, {"lowpass": signal.firwin(41, 0.25, window=("kaiser", 12))}, "hole 13. dB"),
    ],
)
def test_a_hopeless_request_is_refused_without_a_long_design(
    taps, edge, limits, reason, monkeypatch
):
    def short_attempt(taps, *arguments, attempt=fixed_length.design):
        assert taps <= 64
        return attempt(taps, *arguments)

    monkeypatch.setattr(fixed_length, "design", short_attempt)
    monkeypatch.setattr(lengths, "ADVICE_SECONDS", np.inf)
    with pytest.raises(ql.DesignError, match=reason):
        ql.design_qmf(taps, edge, **limits)


@pytest.mark.parametrize("limits", [{}, {"slope_db": 50}, {"snr_db": 80}, {"error_db": 0.5}])
def test_the_scale_model_refuses_nothing_that_can_be_reached(limits):
    reached = ql.design_qmf(140, 0.54, **limits).report().attenuation_db
    again = ql.design_qmf(140, 0.54, attenuation_db=reached, **limits)
    assert again.report().attenuation_db == reached


def test_the_same_call_gives_the_same_filter():
    first, second = (lowpass(ql.design_qmf(12, 0.7, kind="independent")) for _ in range(2))
    np.testing.assert_array_equal(first, second)


@pytest.mark.parametrize(
    ("taps", "edge", "more", "error", "message"),
    [
        (None, 0.6, {}, ql.SpecError, "attenuation_db"),
        (32, 0.6, {"kind": "best"}, ql.SpecError, "orthogonal"),
        (32, 0.6, {"error_db": 0}, ql.SpecError, "at least"),
        (32, 0.6, {"snr_db": 200}, ql.SpecError, "orthogonal"),
        (32, 0.6, {"fs": 48000}, ql.SpecError, "try 14400"),
        (64, 1000, {"fs": 48000}, ql.SpecError, "splits at 12000.*design_nonuniform"),
        (32, 0.6, {"lowpass": [1, -1]}, ql.SpecError, "no lowpass"),
        (None, 0.501, {"attenuation_db": 80}, ql.DesignError, "no length up to 512"),
        (None, 0.7, {"attenuation_db": 300}, ql.DesignError, "at most 150"),
    ],
)
def test_refusals(taps, edge, more, error, message):
    with pytest.raises(error, match=message):
        ql.design_qmf(taps, edge, **more)
