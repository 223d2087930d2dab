"""Writes the reference: a page for each public module, name and returned type."""

import inspect
import pkgutil
import re
import typing
from collections.abc import Iterator
from functools import cached_property
from importlib import import_module
from typing import Any

from docutils import nodes
from site_pages import REFERENCE
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util import logging

import qmflab.papers
from qmflab.bank.measure.report import Report

TYPES = "types"
"""The page of the classes that users get back, but never import."""
SEE_ALSO = ".. rubric:: See Also"


def public_modules() -> list[str]:
    """The three that users import, and each module of `qmflab.papers` that exports something."""
    found = pkgutil.walk_packages(qmflab.papers.__path__, "qmflab.papers.")
    papers = [module.name for module in found if "._" not in module.name]
    papers.sort(key=lambda name: name.count("."))  # the rivals last
    return ["qmflab", "qmflab.regions", "qmflab.workbook.lesson", *filter(exports, papers)]


def exports(module_name: str) -> dict[str, Any]:
    """What a module has in ``__all__``, but for modules. Without that list, its ``design``."""
    module = import_module(module_name)
    names = getattr(module, "__all__", ["design"] if hasattr(module, "design") else [])
    values = {name: getattr(module, name) for name in names}
    return {name: value for name, value in values.items() if not inspect.ismodule(value)}


def own_classes(annotation: Any) -> Iterator[type]:
    """The classes of qmflab in an annotation, and the kinds of report that may stand for one."""
    if inspect.isclass(annotation) and annotation.__module__.startswith("qmflab."):
        yield annotation
        if issubclass(annotation, Report):
            for kind in annotation.__subclasses__():
                yield from own_classes(kind)
    for part in typing.get_args(annotation):
        yield from own_classes(part)


def gives(value: Any) -> Iterator[type]:
    """The classes of qmflab that a function returns, or that a class's public members give."""
    if inspect.isclass(value):
        for name, annotation in typing.get_type_hints(value).items():
            if not name.startswith("_"):
                yield from own_classes(annotation)
        for name in vars(value):
            if not name.startswith("_"):
                yield from gives(getattr(value, name))
    elif isinstance(value, property):
        yield from gives(value.fget)
    elif isinstance(value, cached_property):
        yield from gives(value.func)
    elif inspect.isfunction(value) or inspect.ismethod(value):
        yield from own_classes(typing.get_type_hints(value).get("return"))


def returned_types(public: list[Any]) -> list[type]:
    """The other classes that can be reached from the public names."""
    reached = list(public)
    for value in reached:  # it grows as we go
        reached += [kind for kind in dict.fromkeys(gives(value)) if kind not in reached]
    return sorted(reached[len(public) :], key=lambda kind: kind.__name__)


def heading(title: str) -> str:
    return f"{title}\n{'=' * len(title)}\n\n"


def summary(values: dict[str, Any]) -> str:
    """A table of full names and their first lines, with their pages below it in the sidebar."""
    table = ".. list-table::\n   :width: 100%\n\n"
    sidebar = ".. toctree::\n   :hidden:\n\n"
    for name, value in values.items():
        is_data = isinstance(value, dict)  # which has only the docstring of its type
        text = (
            "The paper's examples, as keywords of ``design``." if is_data else inspect.getdoc(value)
        )
        first_paragraph = (text or "").partition("\n\n")[0]
        table += f"   * - `~{name}`\n     - {' '.join(first_paragraph.split())}\n"
        sidebar += f"   {name.rpartition('.')[2]} <{name}>\n"
    return f"{table}\n{sidebar}"


def entry(module: str, name: str, value: Any) -> str:
    """The page of one name."""
    if not inspect.isclass(value):
        directive = f"auto{'function' if callable(value) else 'data'}:: {name}"
    elif issubclass(value, Exception):
        directive = f"autoexception:: {name}\n   :show-inheritance:"
    else:
        directive = f"autoclass:: {name}\n   :members:"
    prefix = "" if module == "qmflab" or inspect.isclass(value) else module.rpartition(".")[2] + "."
    return f"{heading(prefix + name)}.. currentmodule:: {module}\n\n.. {directive}\n"


def pages() -> dict[str, str]:
    """The reference in reStructuredText, by page."""
    texts, public = {}, []
    for module in public_modules():
        values = exports(module)
        public += values.values()
        table = summary({f"{module}.{name}": value for name, value in values.items()})
        texts[module] = f"{heading(module)}.. automodule:: {module}\n\n{table}"
        texts |= {f"{module}.{name}": entry(module, name, value) for name, value in values.items()}

    types = {f"{kind.__module__}.{kind.__name__}": kind for kind in returned_types(public)}
    lead = "Functions and methods return these. You need not import or construct them.\n\n"
    texts[TYPES] = heading("Returned types") + lead + summary(types)
    texts |= {name: entry(kind.__module__, kind.__name__, kind) for name, kind in types.items()}
    return texts


def write_pages(app: Sphinx) -> None:
    folder = app.srcdir / REFERENCE
    folder.mkdir(parents=True, exist_ok=True)
    for old in folder.glob("*.rst"):
        old.unlink()
    for name, text in pages().items():
        (folder / f"{name}.rst").write_text(text, encoding="utf-8")


def add_contents(app: Sphinx, page: str, source: list[str]) -> None:
    """End the reference's front page, which GitHub shows too, with a list of the modules."""
    if page == REFERENCE:
        lines = [
            f"{name.removeprefix('qmflab.')} <reference/{name}>\n" for name in public_modules()
        ]
        lines.insert(1, f"reference/{TYPES}\n")
        names = "".join(lines)
        source[0] += f"\n## Contents\n\n```{{toctree}}\n:maxdepth: 1\n\n{names}```\n"


def show_returned_class(
    app: Sphinx, what: str, name: str, value: Any, options: Any, signature: str, returns: str
) -> tuple[str, str] | None:
    """Name the class that a function returns. Hide a constructor that is not documented."""
    if what == "class" and "Parameters\n" not in (value.__doc__ or ""):
        return "", ""
    if what in ("function", "method") and any(gives(value)):
        annotation = inspect.formatannotation(typing.get_type_hints(value)["return"])
        return signature, annotation.replace("qmflab.", "~qmflab.")
    return None


def skip_foreign(
    app: Sphinx, what: str, name: str, value: Any, skip: bool, options: Any
) -> bool | None:
    """Leave out the methods that another library adds to our subclasses."""
    if inspect.isfunction(value) and not value.__module__.startswith("qmflab."):
        return True
    return None


def unlink_parameters(
    app: Sphinx, what: str, name: str, value: Any, options: Any, lines: list[str]
) -> None:
    """Keep a parameter in backticks from linking to a function that has its name."""
    if what in ("function", "method") and (names := "|".join(inspect.signature(value).parameters)):
        lines[:] = [re.sub(rf"(?<![`:\w])`({names})`(?!`)", r"``\1``", line) for line in lines]


def link_pages(
    app: Sphinx, what: str, name: str, value: Any, options: Any, lines: list[str]
) -> None:
    """Link the notebooks and the pages of the manual that a docstring names."""

    def link(match: re.Match[str]) -> str:
        page = match[1].removesuffix(".md") if "/" in match[1] else f"notebooks/{match[1]}"
        return f":doc:`{match[1]} </{page}>`" if page in app.env.found_docs else match[0]

    lines[:] = [re.sub(r"``([\w/.-]+)``", link, line) for line in lines]


def keep_initials(
    app: Sphinx, what: str, name: str, value: Any, options: Any, lines: list[str]
) -> None:
    """Keep a citation such as "K. C. Zangi" from being read as item K of a list."""
    lines[:] = [re.sub(r"^([A-Z])\. ", r"\1\\. ", line) for line in lines]


def link_see_also(
    app: Sphinx, what: str, name: str, value: Any, options: Any, lines: list[str]
) -> None:
    """Make a box of links of a "See Also". Napoleon's own takes any comma to start a new name."""
    if SEE_ALSO not in lines:
        return
    start = lines.index(SEE_ALSO)
    end = [*lines, ""].index("", start + 2)
    box = [".. seealso::"]
    for item in re.sub(r"\n +", " ", "\n".join(lines[start + 2 : end])).splitlines():
        names, _, words = item.partition(" : ")
        links = ", ".join(f"`{name.strip()}`" for name in names.split(","))
        box += ["", f"   {links}", f"      {words}"]
    lines[start:end] = box


def resolve_short_name(
    app: Sphinx, env: BuildEnvironment, link: addnodes.pending_xref, text: nodes.Element
) -> nodes.Element | None:
    """Find a name as seen from `qmflab` or `qmflab.regions`. Warn of a dead "See Also"."""
    if link.get("refdomain") != "py":
        return None
    python, target = env.domains["py"], link["reftarget"]
    for name in (f"qmflab.{target}", f"qmflab.regions.{target}"):
        if name in python.objects:
            return python.resolve_xref(env, link["refdoc"], app.builder, "obj", name, link, text)
    if link.get("see_also"):
        logging.getLogger(__name__).warning(f"See Also: {target} is not public", location=link)
    return None


def mark_see_also(app: Sphinx, doctree: nodes.document) -> None:
    """Mark the names that a "See Also" lists, apart from those in its explanations."""
    for section in doctree.findall(addnodes.seealso):
        for link in section.findall(addnodes.pending_xref):
            link["see_also"] = not isinstance(link.parent.parent, nodes.definition)


def search_only_for_classes(app: Sphinx, doctree: nodes.document) -> None:
    """Keep the words of a type, such as "(b, a)", from linking to some attribute of that name."""
    for link in doctree.findall(addnodes.pending_xref):
        if link["reftarget"].islower():
            link.attributes.pop("refspecific", None)


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", write_pages)
    app.connect("source-read", add_contents)
    app.connect("autodoc-process-signature", show_returned_class)
    for rewrite in (unlink_parameters, link_pages, keep_initials):
        app.connect("autodoc-process-docstring", rewrite)
    app.connect("autodoc-process-docstring", link_see_also, priority=600)  # after napoleon
    app.connect("autodoc-skip-member", skip_foreign)
    app.connect("doctree-read", mark_see_also)
    app.connect("doctree-read", search_only_for_classes)
    app.connect("missing-reference", resolve_short_name)
