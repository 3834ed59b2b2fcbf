"""Texts that XlsxWriter would change without a word."""

import pytest

from cpmmal import InputError
from cpmmal.files import spreadsheets
from cpmmal.files.sheets import Section
from cpmmal.files.workbooks import xlsx


def written(text):
    return xlsx.workbook([Section("Sheet", (), [[text]])])


@pytest.mark.parametrize(
    "text",
    ["😀" * 16_384, "<r>a_x0041_</r>", "<r>a\rb</r>", "a_x0041_x0042_", "_x0041\x01"],
    ids=range(5),
)
def test_a_text_that_would_change_is_refused(text):
    with pytest.raises(InputError, match="a workbook cannot hold"):
        written(text)


@pytest.mark.parametrize(
    "text", ["😀" * 16_383, "<r>a\n&b</r>", "a\rb", "_x0041__x0042_"], ids=range(4)
)
def test_its_neighbours_survive(text):
    assert spreadsheets.load(written(text))[0].rows == [[text]]
