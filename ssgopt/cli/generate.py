"""`ssgopt generate`."""

from __future__ import annotations

import click

from ssgopt.cli.convert import output_options, save_and_report


@click.command("generate")
@click.argument("family")
@click.argument("size", type=click.IntRange(min=1))
@click.option("--seed", type=click.IntRange(min=0), default=0, help="Another seed, another game.")
@output_options
def command(family: str, size: int, seed: int, output: str, exact: bool, as_json: bool) -> None:
    """Write a game of a seeded family, at any size.

    \b
    mec-chain          SIZE end components in a row, each with states of both players
    big-mec            one end component of SIZE states
    haddad-monmege     the chain with arms of SIZE steps that fools value iteration
    random             SIZE random states, with end components
    random-stopping    SIZE random states, without any
    delay              a chain in which Minimizer delays the end for 2^SIZE steps
    ladder             SIZE rungs, and a round of strategy iteration for each
    rare-grid          a random walk on SIZE states that ends with 1e-9 a step
    rare-random        SIZE random states in one SCC, whose exits have 1e-9

    \b
    With rewards:
    random-profit      SIZE random states, and Maximizer's total reward
    random-cost        SIZE random states, and Minimizer's cost to the end
    random-discounted  SIZE random states, and a discount of 0.99
    toll-chain         SIZE end components in a row, and a toll to pass each

    \b
    With long-run objectives:
    random-average     SIZE random states in one end component, and a mean payoff
    random-parity      SIZE random states, and six priorities

    \b
    Example: ssgopt generate mec-chain 100 --seed 1 -o chain.json
    """
    from ssgopt.game.generators import generate
    from ssgopt.writers import check_extension

    check_extension(output)
    save_and_report(generate(family, size, seed), output, exact, as_json)
