"""What a command says besides its result, and how it takes its flags."""

import logging
import subprocess
import sys
import threading
import warnings

import openpyxl
import pytest
import typer

import forkgrid as fg
from forkgrid.basics.notices import note, warn
from forkgrid.cli import app, main
from forkgrid.cli.messages import messages_on_stderr


def command(*arguments, **settings):
    """In a process of its own, with both streams in one log."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True, "check": True}
    return subprocess.run(
        [sys.executable, "-m", "forkgrid", *map(str, arguments)], **pipes, **settings
    ).stdout


def test_notices_are_a_block_and_warnings_stand_apart(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "30")
    with messages_on_stderr():
        note("The returns in a-long-name.csv are decimal.")
        note("Two rows.")
        warn("A leg is small.")
        warn("A leg is small.")
        warn("So is a month.")
    assert capsys.readouterr().err == (
        "  The returns in\n    a-long-name.csv are\n    decimal.\n  Two rows.\n\n"
        "Warning: A leg is small.\n\nWarning: So is a month.\n\n"
        "\nWarnings, again:\n  - A leg is small.\n  - So is a month.\n"
    )


def test_warnings_follow_the_result(panel_file, tmp_path):
    log = command("sort", panel_file, "--signal", "real", "--draws", 0, "--out", tmp_path / "s.duckdb")
    before, after = (" ".join(part.split()) for part in log.split("Warnings, again:"))
    assert before.count("leg is small") == after.count("leg is small") == 1
    assert "Could it be luck?" in before and "Timing" not in after


def test_an_error_is_the_last_word(cli, monkeypatch):
    def fail(_):
        warn("A leg is small.")
        raise fg.DataError("No rows.")

    monkeypatch.setattr(fg, "open", fail)
    assert cli("summary", "s.duckdb").err == "Warning: A leg is small.\n\nError: No rows.\n"


def test_libraries_are_not_heard(cli, monkeypatch):
    def noisy(_):
        library = logging.getLogger("library")
        monkeypatch.setattr(library, "handlers", [logging.StreamHandler()])
        library.error("from a log")
        warnings.warn("from a warning", RuntimeWarning, stacklevel=1)
        (thread := threading.Thread(target=lambda: 1 / 0)).start()
        thread.join()
        raise KeyError("oddity")

    monkeypatch.setattr(threading, "excepthook", threading.__excepthook__)
    monkeypatch.setattr(fg, "open", noisy)
    ran = cli("summary", "s.duckdb")
    [line] = ran.err.splitlines()
    assert ran.code == 1 and "KeyError: 'oddity'" in line and "FORKGRID_DEBUG=1" in line
    monkeypatch.setenv("FORKGRID_DEBUG", "1")
    with pytest.raises(KeyError):
        main()


def test_a_workbook_with_an_empty_column(tmp_path):
    book = openpyxl.Workbook()
    for row in (["sample", "remark", "estimate"], ["all", None, 0.1], ["large", None, 0.2]):
        book.active.append(row)
    book.save(tmp_path / "e.xlsx")
    log = command("import", "e.xlsx", "--out", "s.duckdb", cwd=tmp_path)
    assert "2 paths" in log and "dtype" not in log


@pytest.mark.parametrize("name", typer.main.get_command(app).commands)
def test_a_flag_that_takes_one_value_refuses_a_second(cli, name):
    options = [
        own for own in typer.main.get_command(app).commands[name].params if own.opts[0].startswith("--")
    ]
    single = [own.opts[0] for own in options if not own.multiple and not own.is_flag]
    assert single
    for flag in single:
        assert f"{flag} takes one value, but is given 2 times" in cli(name, flag, "1", f"{flag}=2").refusal()


def test_other_flags_may_be_repeated(cli, panel_file):
    ran = cli("sort", panel_file, "--signal", "real", "--signal", "noise", "--dry-run", "--dry-run")
    assert ran.code == 0 and "2 signals" in ran.out
