"""constraints.txt pins versions for CI, and must not get in the way anywhere else."""

import pytest
from packaging.requirements import Requirement


@pytest.fixture
def lines(root):
    text = (root / "constraints.txt").read_text()
    return [line for line in text.splitlines() if line and not line.startswith("#")]


def pins_on(lines, platform, python):
    """The names that are pinned on a platform."""
    machine = {"sys_platform": platform, "python_full_version": python}
    pins = [Requirement(line) for line in lines if not line.startswith("-")]
    return [pin.name for pin in pins if pin.marker is None or pin.marker.evaluate(machine)]


def test_every_pin_holds_in_ci(lines):
    names = [line.partition("==")[0] for line in lines if "==" in line]
    assert "numpy" in names
    assert pins_on(lines, "linux", "3.11.7") == names


@pytest.mark.parametrize(
    ("platform", "python"),
    [
        ("win32", "3.11.9"),  # on ARM, the pinned PyWavelets has no wheel
        ("darwin", "3.11.9"),  # on Intel, the pinned argon2-cffi-bindings has none
        ("linux", "3.11.2"),  # Debian 12's Python, which the pinned soupsieve refuses
        ("linux", "3.15.0"),  # the pinned NumPy has no wheel
    ],
)
def test_no_pin_holds_elsewhere(lines, platform, python):
    assert pins_on(lines, platform, python) == []


def test_nothing_is_compiled(lines):
    assert "--only-binary :all:" in lines
