"""BibTeX for the methods and datasets that some results used."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from sscbench.api.spec import parse_chain
from sscbench.errors import InputError
from sscbench.registry import Entry, Registry
from sscbench.registry.loading import Kind
from sscbench.report.tables.latex import escape
from sscbench.store.record import Record

#: The file beside a plugin that holds the entries which its components cite.
CITATIONS_FILE = "citations.bib"
_KEY = re.compile(r"[\w:./+-]+", re.ASCII)
_FIELD = re.compile(r"^\s*(\w+)\s*=\s*\{(.*)\},?\s*$", re.MULTILINE)
_ENTRY = re.compile(r"^@\w+\s*\{\s*([^,\s]+)\s*,.*?(?=^@|\Z)", re.MULTILINE | re.DOTALL)


def to_bibtex(rows: Sequence[Record], registry: Registry) -> str:
    """An entry for each paper. A dataset that names none gets one from its `citation`."""
    entries, remarks = dict[str, str](), dict[str, None]()
    for component in dict.fromkeys(entry for row in rows for entry in _used_by(row, registry)):
        for key in (keys := cited_keys(component)):
            if text := entries_beside(component).get(key):
                entries[key] = text
            else:
                remarks[f"% {component.name} cites {key}, which its {CITATIONS_FILE} lacks."] = None
        if not keys and (credit := getattr(component.cls, "citation", "")):
            entries[component.name] = _from_credit(component.name, credit)
    return "\n\n".join([*remarks, *entries.values()]) + "\n"


def cited_keys(component: Entry) -> list[str]:
    """Its `cites`. Whatever is no BibTeX key is left out, since keys go into LaTeX unescaped."""
    cites = getattr(component.cls, "cites", ())
    keys = cites if isinstance(cites, list | tuple) else [cites]
    return [key for key in keys if isinstance(key, str) and _KEY.fullmatch(key)]


def entries_beside(component: Entry) -> dict[str, str]:
    """The entries in its plugin's file of citations, by key."""
    with suppress(OSError):
        file = (component.plugin.location or Path()).with_name(CITATIONS_FILE)
        text = file.read_text(encoding="utf-8", errors="replace")
        return {match[1]: match[0].strip() for match in _ENTRY.finditer(text)}
    return {}


def references_in_words(component: Entry) -> list[str]:
    """Its papers as plain text, or else the credit that a dataset gives."""
    from pylatexenc.latex2text import LatexNodes2Text

    entries, texts, as_text = entries_beside(component), [], LatexNodes2Text().latex_to_text
    for entry in filter(None, map(entries.get, cited_keys(component))):
        fields = {
            name.lower(): as_text(value).replace("_0", "₀") for name, value in _FIELD.findall(entry)
        }
        parts = [fields.pop("author", "").replace(" and ", ", "), *fields.values()]
        texts.append(". ".join(filter(None, parts)) + ".")
    return texts or list(filter(None, [getattr(component.cls, "citation", "")]))


def _from_credit(name: str, credit: str) -> str:
    fields = {
        "key": name,
        "title": f"The {{{escape(name)}}} dataset",
        "note": escape(credit.removesuffix(".")),
    }
    return "".join([f"@misc{{{name},\n", *(f"  {k} = {{{v}}},\n" for k, v in fields.items()), "}"])


def _used_by(row: Record, registry: Registry) -> Iterator[Entry]:
    named: list[tuple[Kind, object]] = [("method", row.method)]
    named += [("method", spec.partition("[")[0]) for spec in row.inner_methods]
    if row.dataset_file is None:
        named.append(("dataset", row.dataset.removesuffix("-cut")))
    named += [
        ("graph_step", row.params.get("graph_step")),
        ("partitioner", row.params.get("partitioner")),
    ]
    named.append(("transform", row.dataset_params.get("transform")))
    for kind, chain in named:
        with suppress(InputError):  # a plugin that is not loaded has nothing to cite
            yield from (registry.entry(kind, spec.name) for spec in parse_chain(str(chain)))
