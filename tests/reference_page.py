"""Fill in the entries of docs/reference.md, so that the page is of use without the site.

An entry is a list item that begins with a public name. The rest of it comes from the source: a
link, the parameters, the first paragraph of the docstring, and the same for a class's members.
"""

import re
import textwrap

from tests.corpus import ROOT

ENTRY = re.compile(r"^- \[?`(ssgopt[\w.]*)`.*\n(?:  .*\n)*", re.MULTILINE)


def find(package, name):
    """Griffe's description of a name. A function wins over the module of the same name."""
    it = package[name.removeprefix("ssgopt.")]
    if it.is_module:
        it = it[it.name]
    return it.final_target if it.is_alias else it


def filled(page, package):
    return ENTRY.sub(lambda match: _entry(match[1], find(package, match[1])), page)


def _entry(name, it):
    link = f"[`{name}`](../{it.filepath.relative_to(ROOT).as_posix()})"
    call = it.members.get("__init__") if it.is_class else it
    # Users do not make the dataclasses that we return, whose `__init__` has no line of its own.
    parameters = f"`{_parameters(call)}`" if call and call.lineno else ""
    lines = [_item(f"{link}{parameters}: {_summary(it)}", "")]
    if it.is_class:
        lines += [_item(text, "    ") for text in _members(it)]
    return "".join(lines)


def _members(cls):
    for section in cls.docstring.parse(warnings=False) if cls.docstring else []:
        if section.kind.value == "attributes":
            yield from (f"`{a.name}`: {_paragraph(a.description)}" for a in section.value)
    for name, member in cls.members.items():
        if not name.startswith("_") and member.docstring:
            parameters = _parameters(member) if member.is_function else ""
            yield f"`{name}{parameters}`: {_summary(member)}"


def _parameters(function):
    """The parameters that can be given by position, and the names of the others."""
    words = []
    for parameter in function.parameters:
        kind = parameter.kind.value
        if kind == "keyword-only" and not any(word.startswith("*") for word in words):
            words.append("*")
        if kind.startswith("variadic"):
            words.append(("**" if "keyword" in kind else "*") + parameter.name)
        elif parameter.name not in ("self", "cls"):
            default = "" if parameter.default is None else f"={parameter.default}"
            words.append(parameter.name + default)
    return f"({', '.join(words)})"


def _summary(it):
    return _paragraph(it.docstring.value) if it.docstring else ""


def _paragraph(text):
    return " ".join(text.split("\n\n")[0].split())


def _item(text, indent):
    lines = textwrap.wrap(
        text,
        110,
        initial_indent=f"{indent}- ",
        subsequent_indent=f"{indent}  ",
        break_long_words=False,
        break_on_hyphens=False,
    )
    return "".join(f"{line}\n" for line in lines)
