"""Where a sheet holds something else than it shows."""

import contextlib
import datetime
import io

import openpyxl
import pytest

import kermack as km

from support.files import arcs, unzipped, workbook, zipped

SHEET = "xl/worksheets/sheet2.xml"
EDGES = [("from", "to", "weight"), (1, 2, 3), (2, 3, "=C2*2")]
COUNTS = [("day", "cases"), (1, 3), (2, "=B2*2"), (3, 9)]


def edited(content, change):
    book, saved = openpyxl.load_workbook(io.BytesIO(content)), io.BytesIO()
    change(book["Data"])
    book.save(saved)
    return saved.getvalue()


def with_value(content, value, kind=b""):
    """As a program saves it that computes formulas."""
    parts = unzipped(content)
    start, _, rest = parts[SHEET].partition(b"><f>")
    formula, end = rest.partition(b"</f>")[0], rest.partition(b"</c>")[2]
    parts[SHEET] = b"%s%s><f>%s</f><v>%s</v></c>%s" % (start, kind, formula, value, end)
    return zipped(parts)


def test_formulas_without_saved_values(read, cases):
    edges, counts = workbook(Data=EDGES), workbook(Data=COUNTS)
    with pytest.warns(km.InputWarning, match="first in B3, have no saved value"):
        cases(counts, gaps="missing")
    with pytest.warns(km.InputWarning, match="first in C3"), contextlib.suppress(km.InputError):
        read(edges)
    with pytest.warns(km.InputWarning, match=r"2 formula\(s\), the first in A2"):
        assert read(workbook(Data=[(1, 2), ("=B1", "=B1+1")])).n_edges == 1
    assert cases(with_value(counts, b"6")).tolist() == [3, 6, 9]
    assert arcs(read(with_value(edges, b"6")))[2, 3] == 6


def test_a_sheet_of_formulas_is_not_passed_over(read):
    with pytest.raises(km.InputError, match="'Raw', 'Data'"):
        read(workbook(Raw=[(1, 2)], Data=[("=Raw!A1", "=Raw!B1+1")]))


def test_a_saved_value_may_be_empty_or_a_placeholder(read, cases):
    noted = workbook(Data=[("from", "to", "note"), (1, 2, '=""')])
    assert read(with_value(noted, b"", b' t="str"')).n_edges == 1
    parts = unzipped(with_value(workbook(Data=COUNTS), b"0"))
    with pytest.warns(km.InputWarning, match="no saved value"):
        cases(zipped(parts))
    parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace(b'fullCalcOnLoad="1"', b"")
    assert cases(zipped(parts)).tolist() == [3, 0, 9]


def test_hidden_rows(read):
    def hiding(row):
        content = workbook(Data=[(1, 2), (2, 3), (), (3, 4)])
        return edited(content, lambda sheet: setattr(sheet.row_dimensions[row], "hidden", True))

    with pytest.warns(km.InputWarning, match="hidden or filtered out, from row 2"):
        assert read(hiding(2)).n_edges == 3
    assert read(hiding(3)).n_edges == 3


def test_merged_cells(cases):
    rows = [("Report",), (), ("town", "day", "cases"), ("A", 1, 3), ("A", 2, 5), ("B", 1, 7)]
    titled = edited(workbook(Data=rows), lambda sheet: sheet.merge_cells("A1:C2"))
    assert cases(titled, where={"town": "A"}).tolist() == [3, 5]
    with pytest.warns(km.InputWarning, match="A4:A5 are merged"):
        cases(edited(titled, lambda sheet: sheet.merge_cells("A4:A5")), where={"town": "A"})


def test_values_count_and_not_how_they_are_shown(read, cases):
    def as_percentage(sheet):
        sheet["C2"].number_format = "0%"

    assert (
        arcs(read(edited(workbook(Data=[EDGES[0], (1, 2, 0.255)]), as_percentage)))[1, 2] == 0.255
    )
    dated = workbook(Data=[("date", "cases"), *((datetime.date(2020, 3, n), n) for n in (1, 2))])
    from_1904 = edited(
        dated, lambda sheet: setattr(sheet.parent, "epoch", datetime.datetime(1904, 1, 1))
    )
    assert unzipped(from_1904)[SHEET] != unzipped(dated)[SHEET]
    assert cases(from_1904).equals(cases("date,cases\n2020-03-01,1\n2020-03-02,2"))


def test_a_line_break_in_a_cell_starts_no_row(read):
    parts = unzipped(workbook(Data=[("a", "b|c"), ("b|c", "d")]))
    parts = {name: content.replace(b"b|c", b"b&#13;c") for name, content in parts.items()}
    assert read(zipped(parts)).labels.tolist() == ["a", "b c", "d"]
