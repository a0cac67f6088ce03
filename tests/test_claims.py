import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from mergelib import claims
from mergelib.claims import Claim, TakenError, exclusive, holder_of


@pytest.fixture(autouse=True)
def quick_polls(monkeypatch):
    monkeypatch.setattr(claims, "POLL_SECONDS", 0.01)


def claim_from_another_host(folder, silent_for=0.0):
    # No process here has this pid, which must not count against one elsewhere.
    file = folder / "node7@0123456789ab-99999999-00000000"
    file.touch()
    os.utime(file, (time.time() - silent_for,) * 2)
    return file


def test_rivals_never_hold_a_folder_together(tmp_path):
    counter, start = tmp_path / "counter", threading.Barrier(12)
    counter.write_text("0")

    def add_one(_):
        start.wait()
        with exclusive(tmp_path / "claims"):
            seen = int(counter.read_text())
            time.sleep(0.005)
            counter.write_text(str(seen + 1))

    with ThreadPoolExecutor(12) as pool:
        list(pool.map(add_one, range(12)))
    assert counter.read_text() == "12"
    assert list((tmp_path / "claims").iterdir()) == []


def test_a_claim_from_another_host_holds_until_it_has_been_silent_too_long(tmp_path):
    claim_from_another_host(tmp_path, silent_for=claims.LAPSE_SECONDS - 30)
    with pytest.raises(TakenError, match="process 99999999 on node7"):
        Claim(tmp_path)
    theirs = claim_from_another_host(tmp_path, silent_for=claims.LAPSE_SECONDS + 1)
    assert holder_of(tmp_path) is None
    Claim(tmp_path).release()
    assert not theirs.exists()


def test_a_clock_that_runs_ahead_does_not_end_a_live_claim(tmp_path, monkeypatch):
    claim_from_another_host(tmp_path)
    monkeypatch.setattr(time, "time", lambda now=time.time: now() + 3600)
    with pytest.raises(TakenError):
        Claim(tmp_path)


def test_a_killed_process_on_this_host_frees_its_claim_at_once(tmp_path):
    program = (
        "import pathlib, runpy, sys; "
        "runpy.run_path(sys.argv[1])['Claim'](pathlib.Path()); print(flush=True); input()"
    )
    command = [sys.executable, "-c", program, claims.__file__]
    with subprocess.Popen(command, cwd=tmp_path, stdin=-1, stdout=-1) as process:
        process.stdout.readline()
        assert holder_of(tmp_path).pid == process.pid
        process.kill()
    assert holder_of(tmp_path) is None
    Claim(tmp_path).release()


def test_a_holder_keeps_its_claim_fresh(tmp_path, monkeypatch):
    monkeypatch.setattr(claims, "HEARTBEAT_SECONDS", 0.01)
    claim = Claim(tmp_path)
    (file,) = tmp_path.iterdir()
    os.utime(file, (0, 0))
    for _ in range(1000):
        if holder_of(tmp_path):
            break
        time.sleep(0.01)
    assert holder_of(tmp_path).pid == os.getpid()
    claim.release()


def test_a_holder_learns_that_it_was_taken_for_dead(tmp_path):
    first = Claim(tmp_path)
    os.utime(next(tmp_path.iterdir()), (0, 0))
    second = Claim(tmp_path)
    assert first.is_lost
    first.release()
    assert not second.is_lost
    second.release()


def test_waiting_ends_when_the_work_is_done_elsewhere(tmp_path):
    theirs, answers = claim_from_another_host(tmp_path), iter([False, False, True])
    with exclusive(tmp_path, unless=lambda: next(answers)):
        assert list(tmp_path.iterdir()) == [theirs]
    assert list(answers) == []


def test_the_work_is_done_even_where_no_claim_can_be_written(tmp_path):
    (tmp_path / "file").touch()
    with exclusive(tmp_path / "file" / "claims"):
        assert holder_of(tmp_path / "file" / "claims") is None
