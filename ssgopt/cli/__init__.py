"""The command line: a thin layer over the library. Commands import it only when they run."""

from __future__ import annotations

import atexit
import gc
import importlib
import io
import json
import logging
import os
import signal
import sys
from pathlib import Path

import click

from ssgopt import __version__
from ssgopt.cli.prism_flags import translated
from ssgopt.errors import SsgoptError
from ssgopt.support import clock

COMMANDS = (
    *("info", "export", "solve", "check", "verify", "compare", "test-encoding"),
    *("solvers", "generate", "convert", "draw", "examples"),
)

_INTERRUPTED = 130
_STOPS = ("time_limit", "interrupted")


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return importlib.import_module(f"ssgopt.cli.{cmd_name.replace('-', '_')}").command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in COMMANDS and Path(args[0]).is_file() and not ctx.resilient_parsing:
            ctx.fail(f"Name the command before the model, as in: ssgopt solve {args[0]}")
        name, command, rest = super().resolve_command(ctx, args)
        if name == "export" and any(word.lower().endswith(".toml") for word in rest):
            command = importlib.import_module("ssgopt.cli.export_suite").command
        return (
            name,
            command,
            rest if command is None or ctx.resilient_parsing else translated(rest, command),
        )

    def invoke(self, ctx: click.Context) -> None:
        """Exit with the status that the command returns, and turn expected errors into messages."""
        log, handler = logging.getLogger("ssgopt"), logging.StreamHandler()
        handler.setFormatter(logging.Formatter("ssgopt: %(message)s"))
        log.addHandler(handler)
        # Read off the words, since a usage error comes before the options are parsed.
        as_json = "--json" in ctx.args
        try:
            if status := super().invoke(ctx):
                raise SystemExit(status)
            return
        except click.UsageError as error:
            if as_json:
                _print_failure("input", error.format_message())
            raise
        except SsgoptError as error:
            kind, message, status = error.kind, str(error), error.exit_status
        except clock.OutOfTime:
            kind, message, status = "time_limit", "the time limit passed; nothing was written", 1
        except KeyboardInterrupt:
            kind, message, status = "interrupted", "interrupted", _INTERRUPTED
        except MemoryError:
            kind, message, status = "system", "out of memory; --max-states stops a model earlier", 2
        except BrokenPipeError:
            raise  # Click ends quietly
        except OSError as error:
            kind, message, status = "system", str(error), 2
        finally:
            log.removeHandler(handler)
        if as_json:
            _print_failure(kind, message)
        click.echo(f"ssgopt: {'' if kind in _STOPS else 'error: '}{message}", err=True)
        raise SystemExit(status)


def _print_failure(kind: str, message: str) -> None:
    status = kind if kind in _STOPS else "error"
    click.echo(json.dumps({"status": status, "error": message, "kind": kind}))


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="ssgopt")
def commands() -> None:
    """Simple stochastic games as mathematical programs, with certified answers.

    \b
    Example: ssgopt solve model.prism model.props -p 2 --const N=30
    """


def main() -> None:
    # Our linear algebra is sparse, so a BLAS thread for each core would only slow the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make a great many objects that live for ever. Collecting among them, on the way and
    # at the end, would take a fifth of a short run.
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # Ending as after Ctrl-C lets temporary files and solver processes be cleared away.
    signal.signal(signal.SIGTERM, lambda *_: signal.raise_signal(signal.SIGINT))
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    commands(prog_name="ssgopt")
