import io

import openpyxl
import pytest

from spectralsim.spectra import read_spectra


@pytest.fixture
def read_file(tmp_path):
    """Reads text, bytes, or a workbook given as each sheet's rows."""

    def read(content, kind=None, file="table.csv", **options):
        if isinstance(content, dict):
            book, stream = openpyxl.Workbook(), io.BytesIO()
            for title, rows in content.items():
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append(row)
            book.save(stream)
            content = stream.getvalue()
        (tmp_path / file).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_spectra(tmp_path / file, kind, **options)

    return read
