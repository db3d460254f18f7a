import warnings

import pytest

import bdcore


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as a file of the given name. It must warn just as `warns` says."""

    def read(name, content, *, warns=(), **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        with warnings.catch_warnings(record=True, action="always") as caught:
            result = bdcore.read(path, **options)
        expected = [warns] if isinstance(warns, str) else warns
        assert len(caught) == len(expected), [str(warning.message) for warning in caught]
        for warning, words in zip(caught, expected, strict=True):
            assert warning.category is bdcore.InputWarning
            assert words in str(warning.message)
        return result

    return read


@pytest.fixture
def refused(read):
    """Check that a file is refused with its name, the given line and the given words."""

    def refused(name, content, line, words, **options):
        with pytest.raises(bdcore.FormatError) as caught:
            read(name, content, **options)
        error = caught.value
        assert (error.line, words in error.cause) == (line, True), str(error)
        assert error.path.endswith(name)
        assert str(error).isprintable()

    return refused
