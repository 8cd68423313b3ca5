"""MkDocs hooks: add the pages that live outside docs/, and run the gallery."""

import logging
import os
import posixpath
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File
from pygments.formatters import HtmlFormatter

ROOT = Path(__file__).parents[2]
OUTSIDE = [
    "README.md",
    "CONTRIBUTING.md",
    "LICENSE",
    "CITATION.cff",
    "reports/*.*",
    "reports/figures/*",
]
EXAMPLE = re.compile(r'^```python title="(\w+)\.py"\n(.*?)^```', re.DOTALL | re.MULTILINE)
# The theme would keep each table cell on one line, and draw inline code in red.
STYLE = """
.wy-nav-content { max-width: 62rem; }
.rst-content table.docutils td { white-space: normal; }
.rst-content table.docutils td[style*="right"] { white-space: nowrap; }
.rst-content table.docutils :is(td, th) { padding: .3rem .5rem; }
.rst-content code { color: inherit; white-space: pre-wrap; }
.rst-content pre code { white-space: pre; }
.highlight { margin-bottom: 1.5rem; }
.highlight .filename { display: block; padding: .2rem .6rem; font-weight: bold; }
"""
# What follows each example of the gallery, by its name.
results = {}


def on_files(files, config):
    for path in sorted(path for pattern in OUTSIDE for path in ROOT.glob(pattern)):
        files.append(
            File.generated(config, path.relative_to(ROOT).as_posix(), abs_src_path=str(path))
        )
    colours = HtmlFormatter().get_style_defs(".highlight")
    files.append(File.generated(config, "site.css", content=colours + STYLE))
    for name, code in EXAMPLE.findall((ROOT / "docs/gallery.md").read_text(encoding="utf-8")):
        printed, picture = run_example(name, code)
        results[name] = f"\n\n```text\n{printed}```" if printed else ""
        if picture:
            files.append(File.generated(config, f"gallery/{name}.png", content=picture))
            results[name] += f"\n\n![The picture of the example {name}](gallery/{name}.png)"
    return files


def run_example(name, code):
    """What it prints, and its picture. A dataset that is not on this machine is not downloaded."""
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run(
            [sys.executable, "-c", code],
            cwd=folder,
            env={"SSCBENCH_OFFLINE": "1", "MPLBACKEND": "agg", **os.environ},
            capture_output=True,
            text=True,
        )
        if done.returncode == 0:
            return done.stdout, Path(folder, f"{name}.png").read_bytes()
    if "SSCBENCH_DATA" not in done.stderr.strip().rpartition("Error: ")[2]:
        raise PluginError(f"The gallery's example {name} failed:\n{done.stderr}")
    logging.getLogger("mkdocs").info(
        "The gallery's example %s is left out: it lacks its data.", name
    )
    return "This example was not run, as its dataset was not in SSCBENCH_DATA.\n", None


def on_page_markdown(markdown, page, **_):
    """Links are written for the files. On the site, the pages of docs/ are one folder higher."""
    place = page.file.src_uri
    source = place if page.file.generated_by else f"docs/{place}"

    def moved(link):
        target = posixpath.normpath(posixpath.join(posixpath.dirname(source), link[1]))
        return (
            f"]({posixpath.relpath(target.removeprefix('docs/'), posixpath.dirname(place) or '.')}"
        )

    markdown = re.sub(r"\]\(([^):#\s]+)(?=[)#])", moved, markdown)
    if place == "gallery.md":
        return EXAMPLE.sub(lambda example: example[0] + results[example[1]], markdown)
    return markdown
