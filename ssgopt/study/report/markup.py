"""The pieces of HTML that the page is made of."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape


def section(name: str, heading: str, lead: str, *body: str) -> str:
    head = f'<section id="{name}"><h2>{heading}</h2><p class="lead">{lead}</p>'
    return "\n".join([head, *body, "</section>"])


def table(
    caption: str, head: Iterable[str], rows: Iterable[str], kind: str = "", groups: str = ""
) -> str:
    """`head` is text. `rows` are HTML, and so is `groups`, a row above the head."""
    groups = groups and f'<tr class="groups">{groups}</tr>'
    cells = "".join(f'<th scope="col">{escape(words)}</th>' for words in head)
    body = "\n".join(f"<tr>{row}</tr>" for row in rows)
    return (
        (f"<h3>{caption}</h3>" if caption else "")
        + f'<div class="scroll"><table class="{kind}"><thead>{groups}<tr>{cells}</tr></thead>\n'
        + f"<tbody>{body}</tbody></table></div>"
    )


def table_row(name: str, *cells: str) -> str:
    return f'<th scope="row">{escape(name)}</th>' + "".join(cells)


def td(text: object, kind: str = "") -> str:
    attribute = kind and f' class="{kind}"'
    return f"<td{attribute}>{escape(str(text))}</td>"
