"""Make the site from the repository as it is laid out, so that a link works in both.

MkDocs wants all pages in one folder, but the catalogues lie beside their solvers' files.
"""

import importlib
import re
from pathlib import Path

from mkdocs.structure.files import File, Files

ROOT = Path(__file__).resolve().parents[2]
PAGES = ("*.md", "docs/**/*.md", "encodings/**/*.md", "solvers/**/*.md")


def on_files(files, config):
    """In place of what is in `docs_dir`: the pages, and every file that they link to."""
    pages = {page for pattern in PAGES for page in ROOT.glob(pattern)}
    paths = pages | {ROOT / style for style in config.extra_css}
    for page in pages:
        links = re.findall(r"\]\(([^)#\s]+)", page.read_text("utf-8"))
        paths |= {(page.parent / link).resolve() for link in links}
    ours = [
        File(str(path.relative_to(ROOT)), str(ROOT), config.site_dir, config.use_directory_urls)
        for path in sorted(paths)
        if path.is_file() and path.is_relative_to(ROOT)
    ]
    return Files([file for file in files if file.src_dir != config.docs_dir] + ours)


def on_page_markdown(markdown, page, config, files):
    """On the site, each short entry of the reference becomes the name's whole docstring."""
    if page.file.src_uri != "docs/reference.md":
        return markdown
    entry = r"^- \[`(ssgopt[\w.]*)`.*\n(?:  .*\n)*"
    return re.sub(entry, lambda match: _docstring_block(match[1]), markdown, flags=re.MULTILINE)


def _docstring_block(name):
    # mkdocstrings needs the defining module where a function and its module have the same name.
    home, _, last = name.rpartition(".")
    it = getattr(importlib.import_module(home), last)
    return f"::: {it.__module__}.{it.__name__}\n    options: {{heading: {name}}}\n\n"


def on_serve(server, config, builder):
    for path in (*ROOT.glob("*.md"), ROOT / "encodings", ROOT / "solvers"):
        server.watch(str(path))
