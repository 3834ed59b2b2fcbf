import json
import signal
from dataclasses import dataclass

import pytest

from cpmmal import cli


@dataclass
class Finished:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def command(capsys):
    """Runs a command line in this process."""

    def run(*arguments):
        code = cli.run([str(argument) for argument in arguments])
        return Finished(code, *capsys.readouterr())

    return run


def pytest_configure():
    # A job in a script's background inherits an ignored Ctrl-C, and its tests would never stop.
    signal.signal(signal.SIGINT, signal.default_int_handler)
