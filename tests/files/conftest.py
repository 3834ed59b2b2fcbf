import pytest

import cpmmal


@pytest.fixture
def save(tmp_path):
    """Puts text or bytes into a file."""

    def save(content, name="line.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def read(save):
    """Reads text as an instance."""
    return lambda content, name="line.csv", **options: cpmmal.read(save(content, name), **options)


@pytest.fixture
def refusal(read):
    """The message with which text is refused."""

    def refusal(*arguments, **options):
        with pytest.raises(cpmmal.InputError) as caught:
            read(*arguments, **options)
        return str(caught.value)

    return refusal
