"""mclust and fpc as a black box, in one R process that waits while we are timed."""

import json
import select
import shutil
import subprocess
from pathlib import Path
from typing import Any

import numpy as np


class NoPeerError(RuntimeError):
    pass


class Peer:
    def __init__(self) -> None:
        if not shutil.which("Rscript"):
            raise NoPeerError("R is not installed.")
        self._start()
        try:
            versions = self.ask("versions")
        except ChildProcessError:
            raise NoPeerError("R needs mclust, fpc, mvtnorm and jsonlite.") from None
        print(", ".join(f"{name}: {version}" for name, version in versions.items()))

    def _start(self) -> None:
        self._process = subprocess.Popen(
            ["Rscript", str(Path(__file__).with_suffix(".R"))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def ask(self, task: str, timeout: float | None = None, **arguments: Any) -> Any:
        """Raises TimeoutError if the answer takes more than `timeout` seconds."""
        assert self._process.stdin and self._process.stdout
        request = json.dumps({"task": task, "arguments": arguments}, default=np.ndarray.tolist)
        try:
            print(request, file=self._process.stdin, flush=True)
            if not select.select([self._process.stdout], [], [], timeout)[0]:
                self._process.kill()  # mclust's compiled code heeds no interrupt
                self._process.wait()
                self._start()
                raise TimeoutError
            return json.loads(self._process.stdout.readline())
        except (BrokenPipeError, json.JSONDecodeError):
            raise ChildProcessError(f"R stopped during the task {task}.") from None
