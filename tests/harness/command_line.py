"""The `masterdata` command, called in the tests' own process, which spares its imports.

Where the process itself matters (a terminal, a pipe, signals, what it imports), use `processes.run`.
"""

import contextlib
import io
import subprocess
import sys

import pytest

from masterdata.cli import main


def call(*arguments, cwd=".", stdin="", **environment):
    """Its exit status and its output, as `processes.run` gives them."""
    command = ["masterdata", *map(str, arguments)]
    streams = {
        name: io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", write_through=True)
        for name, text in {"stdin": stdin, "stdout": "", "stderr": ""}.items()
    }
    with pytest.MonkeyPatch.context() as patch, contextlib.chdir(cwd):
        patch.setattr(sys, "argv", command)
        for name, stream in streams.items():
            patch.setattr(sys, name, stream)
        for name, value in environment.items():
            patch.setenv(name, value)
        with pytest.raises(SystemExit) as ending:
            main()
    stdout, stderr = (streams[name].buffer.getvalue().decode() for name in ("stdout", "stderr"))
    # Line ends are translated as in a text pipe.
    return subprocess.CompletedProcess(command, ending.value.code, stdout.replace("\r\n", "\n"), stderr)
