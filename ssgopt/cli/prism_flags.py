"""PRISM's flags. One that means the same here works, and the others get our spelling."""

from __future__ import annotations

from collections.abc import Iterator

import click

SAME = {
    **dict.fromkeys(("pf", "pctl", "csl", "prop", "property"), "--property"),
    **dict.fromkeys(("epsilon", "e"), "--epsilon"),
    **dict.fromkeys(("relative", "rel"), "--relative"),
    "const": "--const",
    "exact": "--exact",
    "timeout": "--time-limit",
    "topological": "--topological",
    "help": "--help",
}

_ADVICE = {
    "exportstrat exportadv exportadvmdp": "write --strategy FILE with 'ssgopt solve'",
    "exportresults": "write --results FILE with 'ssgopt solve'",
    "exportvector": "write --values FILE with 'ssgopt solve'",
    "exportmodel exporttrans exportstates exportlabels exportrewards exportstaterewards "
    "exporttransrewards exportprism": "run 'ssgopt convert MODEL -o FILE.tra' (or .umb, .prism)",
    "exportdot exporttransdot exporttransdotstates": "run 'ssgopt draw MODEL -o FILE.dot'",
    "exportmecs exportsccs exportbsccs": "'ssgopt info MODEL PROPS -p 1' counts them",
    "importmodel importtrans importstates importlabels importstaterewards importtransrewards": (
        "give the .tra or .umb file as MODEL; the files beside it are read too"
    ),
    "valiter gaussseidel gs jacobi jac power pow pwr": "write --method vi, or leave it out",
    "politer modpoliter": "write --method si",
    "intervaliter ii": "write --method bvi",
    "linprog lp": "leave it out: a program is the default method",
    "maxiters": "there is no limit on iterations; write --time-limit SECONDS",
    "noprob1": "write --no-value-one",
    "nopre noprob0": "the states of value 0 are always found first; see --no-value-one",
    "absolute abs": "leave it out: --epsilon is absolute unless --relative is given",
    "explicit ex sparse s hybrid mtbdd m": "leave it out: there is one engine",
    "javamaxmem javastack cuddmaxmem": "leave it out; --max-states stops a runaway model",
    "noprobchecks sumroundoff": "leave it out: a sum within 1e-5 of 1 is scaled, with a warning",
    "fixdl nofixdl": "leave it out: a deadlock always gets a loop",
    "smg mdp dtmc": "leave it out, and let the file say what it is, as with dtmc on its first line",
    "ctmc": "ssgopt does not read continuous-time models",
    "verbose v": "write --json for every figure, or --solver-log",
    "mainlog": "redirect the output, as in: > FILE",
    "nobuild": "'ssgopt info MODEL PROPS' lists the queries",
    "version": "run 'ssgopt --version'",
    "sim simpath simsamples simconf simwidth simapprox simmethod param steadystate ss transient "
    "tr pareto exportpareto test testall bisim symm fair": "ssgopt has nothing like it",
}
ADVICE = {flag: advice for flags, advice in _ADVICE.items() for flag in flags.split()}


def translated(words: list[str], command: click.Command) -> list[str]:
    """The words in our spelling. Click alone would read `-pf` as `-p f`."""
    options = [option for option in command.params if isinstance(option, click.Option)]
    takes_value = {
        flag: not option.is_flag
        for option in options
        for flag in (*option.opts, *option.secondary_opts)
    }
    return list(_translated(iter(words), takes_value | {"--help": False}, str(command.name)))


def _translated(words: Iterator[str], takes_value: dict[str, bool], command: str) -> Iterator[str]:
    for word in words:
        if word == "--":
            yield from (word, *words)
            return
        if word.startswith("-") and word not in takes_value:
            word = _our_spelling(word, takes_value, command)
        yield word
        if takes_value.get(word) and (value := next(words, None)) is not None:
            yield value


def _our_spelling(word: str, known: dict[str, bool], command: str) -> str:
    name = word.lstrip("-")
    if name in SAME and SAME[name] in known:
        return SAME[name]
    if name in SAME:
        advice = f"here it is {SAME[name]}, which 'ssgopt solve' takes and '{command}' does not"
    elif name in ADVICE:
        advice = ADVICE[name]
    elif f"--{name}" in known:
        raise click.UsageError(f"{word} needs two dashes: --{name}")
    else:
        return word
    raise click.UsageError(f"{word} is PRISM's flag; {advice}")
