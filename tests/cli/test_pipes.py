"""A reader that leaves early, as `head` does, causes no error and costs no result."""

import os
import subprocess
import sys

import pytest

from mergelib.cli import main


def closed_pipe():
    read, write = os.pipe()
    os.close(read)
    return os.fdopen(write, "w")


@pytest.mark.parametrize(("flags", "command"), [([], "methods"), (["-u"], "--help")])
def test_a_closed_pipe_prints_no_error(flags, command):
    with closed_pipe() as pipe:
        run = subprocess.run(
            [sys.executable, *flags, "-m", "mergelib", command], stdout=pipe, stderr=subprocess.PIPE
        )
    assert (run.returncode, run.stderr) == (0, b"")


def test_a_command_goes_on_after_its_pipe_has_closed(monkeypatch):
    def talk_and_fail(args):
        print("unread", flush=True)
        print("unread", file=sys.stderr, flush=True)
        return 3

    monkeypatch.setattr("mergelib.cli.methods.list_methods", talk_and_fail)
    with closed_pipe() as out, closed_pipe() as errors, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", out)
        patch.setattr(sys, "stderr", errors)
        assert main(["methods"]) == 3
