import subprocess
import sys

import pytest

from redrift.errors import RedriftError
from redrift.series.cells.decoding import decode

TEXT = "Datum;Zins in € für März\n2020-01-01;1,5\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_encodings_and_line_ends(encoding, line_end):
    assert decode(TEXT.replace("\n", line_end).encode(encoding)) == TEXT


def test_another_code_page_keeps_its_numbers_and_can_be_named():
    data = "Ставка;1,5".encode("cp1251")
    assert decode(data).endswith(";1,5")
    assert decode(data, "cp1251") == "Ставка;1,5"


@pytest.mark.parametrize(
    ("data", "encoding", "message"),
    [
        (bytes(range(256)), None, "binary"),
        (TEXT.encode("utf-16")[:-1], None, "utf-16"),
        (b"1", "x", "encoding"),
    ],
)
def test_refusals(data, encoding, message):
    with pytest.raises(RedriftError, match=message):
        decode(data, encoding)


def test_does_not_import_pandas():
    code = "import sys, redrift.series.cells.decoding; print('pandas' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
