"""The named runs of numbers in a program. The rest is ignored, and nothing is evaluated.

`tokens` cuts the program up, `statements` finds its assignments, and `lists` and `scalars` read
their numbers. An array is one assignment of a list, or several of single elements. It is refused
if the program `changes` it.
"""

import math
import re
from collections import defaultdict

from qmflab.io.files import Unreadable
from qmflab.io.taps.common import MAX_ARRAYS, Found, Options, Rows, attempt, listed, only, stacked
from qmflab.io.taps.source import lists, scalars
from qmflab.io.taps.source.changes import changes, is_partial
from qmflab.io.taps.source.statements import Assignment, assignments
from qmflab.io.taps.source.tokens import Token, code_of, nested, written
from qmflab.io.taps.table.cells import DECIMAL_COMMA
from qmflab.io.taps.table.headings import FILTER_NAME
from qmflab.numerics.types import Array

_CONSTANT = re.compile(
    r"(?m)(?:#define |\b(?:int|size_t) |\benum ?\{)\s*+"
    r"(\w++)[ \t=]++\(?(\d++)u?\)?[ \t]*+(?:$|[;,}]|/[/*])"
)

Definition = list[Assignment]
"""One assignment of a list, or those of an array's elements."""


def read(text: str, language: str, options: Options) -> Found:
    """A program's arrays. The language "text" is for one whose comments are gone."""
    program = _Program(text, language, options)
    if not program.definitions:  # then a macro may hold the list
        as_code, macros = re.subn(r"#define ++(\w++)", r"\1 =", text)
        return read(as_code, language, options) if macros else {}

    found: Found = {}
    named: Found = {}
    nameless: Found = {}
    keywords: Found = {}
    versions_of: dict[str | None, Found] = {}
    for name, versions in program.definitions.items():
        arrays = [attempt(program.array, version) for version in versions]
        labelled: Found = dict(zip(_labels(name, versions), arrays))
        found[name] = only(labelled, f"{name} is given twice")
        if len(versions) > 1:
            found |= labelled
            versions_of[name] = labelled
        first = versions[0][0]
        if not first.is_argument:
            (named if first.name else nameless)[name] = found[name]
        elif len(first.left) == 1 and FILTER_NAME.fullmatch(name):  # dict(h=[1, 2, 1])
            keywords[name] = found[name]
    if language == "text":  # where a name may be only a caption
        named |= {name: x for name, x in nameless.items() if not isinstance(x, Unreadable)}
    if not (main := named or nameless or keywords):
        cause = f"its only lists are arguments ({listed(found)}); to read one, pass name="
        return found | {None: Unreadable(cause)}
    if repeated := [name for name in main if name in versions_of]:
        choices: Found = {}
        for key, taps in main.items():
            choices |= versions_of.get(key, {key: taps})
        return found | {None: only(choices, f"{repeated[0]} is given twice")}
    if "#el" in program.code:
        return found | {None: only(main, "the preprocessor may choose among its arrays")}
    return found | {None: stacked(main)}


def _labels(name: str, versions: list[Definition]) -> list[str]:
    """Arrays of one name are told apart by their records, as low.h, or else as h#1 and h#2."""
    by_record = [".".join((*version[0].holders[-1:], name)) for version in versions]
    if len(set(by_record)) == len(versions) and name not in by_record:
        return by_record
    return [f"{name}#{k + 1}" for k in range(len(versions))]


class _Program:
    """A program's definitions of arrays, and what else it says of them."""

    def __init__(self, text: str, language: str, options: Options) -> None:
        self.language = language
        self.options = options
        self.code = text if language == "text" else code_of(text, language)
        if options.decimal == ",":
            self.code = DECIMAL_COMMA.sub(".", self.code)
        statements = list(assignments(nested(self.code, language), language))
        self.definitions = _definitions(statements)
        every_version = [one for versions in self.definitions.values() for one in versions]
        if len(every_version) > MAX_ARRAYS:
            raise Unreadable(f"it has more than the limit of {MAX_ARRAYS} arrays")
        own = {id(statement) for version in every_version for statement in version}
        self.changes = changes(statements, own, self.code)
        self.first_mentions = {statement.name: statement for statement in reversed(statements)}
        self.casts = _casts(statements)
        self.constants = defaultdict(set)
        for name, value in _CONSTANT.findall(text):
            self.constants[name].add(value)

    def array(self, definition: Definition) -> Array:
        """An array's numbers, if nothing changes them and they have the size that is declared."""
        first = definition[0]
        declaration = first if first.has_list else self.first_mentions[first.name]
        declared = written([token for token in declaration.left if token.word != first.name])
        declared += declaration.sign
        if is_partial(first):
            cause = f"this list is not all of {first.name}, and statements are not evaluated"
            raise Unreadable(cause, first.line)
        is_constant = self.language == "cpp" and "const" in declared
        for name in [] if is_constant else [first.name, *first.holders]:
            if name in self.changes:
                cause = f"{name} is changed here, and statements are not evaluated"
                raise Unreadable(f"{cause}; store the result", self.changes[name])

        if first.has_list:
            right = [*first.right, *self.casts[first.name]]
            taps = lists.read(right, declared, self.language, self.options)
        else:
            taps = _elements(definition, declared, self.language)
        sizes = [" or ".join(self.constants[size]) or size for size in _sizes(declaration)]
        are_known = sizes and all(re.fullmatch("[0-9]{1,9}", size) for size in sizes)
        if self.options.layout or not are_known:
            return taps
        if math.prod(map(int, sizes)) != taps.size:
            cause = (
                f"{first.name} is declared with {' x '.join(sizes)} numbers, but has {taps.size}"
            )
            raise Unreadable(cause, first.line)
        return taps if taps.ndim > 1 else taps.reshape(-1, int(sizes[-1])).squeeze()


def _definitions(statements: list[Assignment]) -> dict[str, list[Definition]]:
    """Each array's definitions, of which there may be several, as under if and else."""
    definitions: dict[str, list[Definition]] = defaultdict(list)
    runs = defaultdict(list)
    for statement in statements:
        if statement.has_list:
            name = statement.name or f"array {len(definitions) + 1}"
            definitions[name].append([statement])
        elif statement.place:
            runs[statement.name].append(statement)
    for name, run in runs.items():  # unless they only clear or compute the elements
        values = [token for element in run for token in lists.bare(element.right)[-1:]]
        is_given = any(token.is_number and not scalars.is_zero(token.text) for token in values)
        if len(run) > 1 and is_given and name not in definitions:
            definitions[name].append(run)
    return definitions


def _casts(statements: list[Assignment]) -> dict[str, list[Token]]:
    """The integer types that each variable is later given, as by ``h = int16(h)``."""
    casts: dict[str, list[Token]] = defaultdict(list)
    for statement in statements:
        if not statement.has_list and written(lists.bare(statement.right)) == statement.name:
            names = re.findall(rf"\b(?:{scalars.INTEGER})\b", lists.types(statement.right))
            casts[statement.name] += map(Token, names)
    return casts


def _sizes(declaration: Assignment) -> list[str]:
    """As in ``int h[2][N] = {...}``, ``int h[4]`` and ``h = zeros(1, 4)``."""
    if declaration.has_list:
        tokens = declaration.left if declaration.right[0].text == "{" else []
    else:
        tokens = [] if declaration.place else (declaration.right or declaration.left)
    last_word = max((k for k, token in enumerate(tokens) if token.word), default=len(tokens))
    return [
        size for token in tokens[last_word + 1 :] for size in written(token.inside).split(" , ")
    ]


def _elements(run: Definition, declared: str, language: str) -> Array:
    """An array that is given element by element, in any order."""
    indices = [scalars.value(element.place, None, language, element.line) for element in run]
    ordered = sorted(zip(indices, run), key=lambda pair: pair[0])
    may_count_from_one = language in ("octave", "julia", "text", "verilog", "vhdl")
    lowest = int(min(*indices, 1)) if may_count_from_one else 0
    rows: Rows = []
    for expected, (index, element) in enumerate(ordered, lowest):
        if index != expected:
            cause = f"an element of {element.name} is missing or given twice"
            raise Unreadable(cause, element.line)
        rows.append((element.line, lists.cells_of(lists.bare(element.right), by_space=False)))
    if {len(cells) for _, cells in rows} != {1}:
        raise Unreadable(f"an element of {run[0].name} is not one number", run[0].line)
    return scalars.values(rows, f"{declared} {lists.types(run[0].right)}", language)
