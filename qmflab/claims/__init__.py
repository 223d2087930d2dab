"""Each paper's published results beside ours, as plain data. `lesson.claims` shows them.

The designs are those of each paper's `EXAMPLES`. A paper's module here has:

- `CHOICES`, a text on what the paper leaves open;
- `claims`, which yields what it printed with a verdict, and `experiments`, our own trials;
- `TABLES`, a function for each of its tables, which lays that out with ours beside it;
- `beside`, which sets any design against what was published for its specification.
"""

from qmflab.claims import lee_chen, lee_niu, lee_tang, nagai, zangi

PAPERS = {
    "zangi": zangi,
    "lee_niu": lee_niu,
    "lee_tang": lee_tang,
    "nagai": nagai,
    "lee_chen": lee_chen,
}
