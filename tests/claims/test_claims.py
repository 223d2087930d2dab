"""The rules behind the verdicts of ``docs/papers.md``."""

import pytest
from scipy import signal

from qmflab.claims import rules
from qmflab.claims.zangi import saved_by_moving_gain
from qmflab.papers import zangi


@pytest.mark.parametrize(
    ("rule", "published", "ours", "verdict"),
    [
        (rules.decibels, 40, 39.4, "not reproduced"),
        (rules.decibels, 40, 39.6, "reproduced"),
        (rules.decibels, 40, 40.6, "bettered"),
        (rules.error, 0.1, 0.111, "not reproduced"),
        (rules.error, 0.1, 0.109, "reproduced"),
        (rules.error, 0.1, 0.089, "bettered"),
        (rules.one_digit, 0.0174, 0.0225, "not reproduced"),
        (rules.one_digit, 0.0174, 0.021, "reproduced"),
        (rules.one_digit, 0.0174, 0.0125, "bettered"),
        (rules.printed_digits, "0.1270", 0.12709, "reproduced"),
        (rules.printed_digits, "0.1270", 0.12689, "not reproduced"),
        (rules.same, 0.1, 0.098, "not reproduced"),
        (rules.iterations, 30, 46, "not reproduced: ours is higher"),
        (rules.iterations, 30, 21, "reproduced"),
        (rules.iterations, 30, 19, "not reproduced: ours is lower"),
    ],
)
def test_every_rule_can_fail(rule, published, ours, verdict):
    assert rule("a figure", published, ours).verdict == verdict


@pytest.mark.parametrize(
    ("rule", "published", "ours", "verdict"),
    [
        (rules.error, 0.1, 0.105, "our version agrees"),
        (rules.error, 0.1, 0.05, "our version is better"),
        (rules.decibels, 40, 39, "our version is worse"),
        (rules.iterations, 30, 46, "our version needs more"),
        (rules.iterations, 30, 19, "our version needs fewer"),
    ],
)
def test_our_version_of_a_rival_is_held_to_the_same_rules(rule, published, ours, verdict):
    assert rules.of_a_rival(rule("a metric", published, ours)).verdict == verdict


def test_a_fitted_setting_is_named_and_hides_no_failure():
    assert rules.fitted(rules.decibels("", 40, 40)).verdict == "reproduced at a fitted setting"
    assert rules.fitted(rules.decibels("", 40, 30)).verdict == "not reproduced"


def test_the_trial_of_a_stationary_point_can_go_either_way():
    assert saved_by_moving_gain(signal.firwin(32, 0.4)) > 0.001
    assert saved_by_moving_gain(zangi.first_guess(32, 0.6, 0.4)) < 0
