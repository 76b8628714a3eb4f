"""The `forkgrid` command. It parses arguments and prints; the work is the Python API's."""

import os
import sys

import typer

from forkgrid.basics.arguments import spelt_with
from forkgrid.basics.errors import ForkgridError
from forkgrid.cli import inspecting, methods, running, sharing, studies
from forkgrid.cli.messages import as_flag, complain, messages_on_stderr

app = typer.Typer(
    help="Run every research design choice on hundreds of resamples, and see whether a finding survives.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (
    *(running.demo, running.sort, studies.premium, studies.fama_macbeth),
    *(methods.curve, methods.funds, methods.event),
    *(
        inspecting.summary,
        sharing.report,
        inspecting.table,
        inspecting.calibrate,
        inspecting.sql,
        inspecting.explain,
    ),
    *(sharing.export, sharing.import_),
):
    kind = inspecting.TableCommand if command is inspecting.table else None
    app.command(command.__name__.rstrip("_").replace("_", "-"), cls=kind)(command)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"forkgrid {version('forkgrid')}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, is_eager=True, help="Show the version."
    ),
) -> None:
    pass


def main() -> None:
    try:
        with messages_on_stderr(), spelt_with(as_flag):
            app(prog_name="forkgrid")
    except ForkgridError as error:
        complain("Error", str(error))
        sys.exit(2)
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would complain again on flushing at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        sys.exit(130)
