"""Rare ways to store a workbook give the answer of the clean CSV file, or are refused."""

import io
import re
import struct

import openpyxl
import pytest
import xlsxwriter
import xlwt
from openpyxl.worksheet.formula import ArrayFormula

from fgpdsl import ModelError
from tests.data import test_saved_forms as forms
from tests.data.test_saved_forms import CLEAN, CROSS, HEAD, ROWS, packed
from tests.data.test_workbooks import CLEAN_GRID, GRID, edited, members, record, xlsb, xlsx

read = forms.read
CALC = 'xmlns:c="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0" c:value-type'


def formatted_xlsx(number, shown):
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ROWS[0])
        sheet.write_row(1, 1, [2, 1])
        sheet.write(1, 0, number, book.add_format({"num_format": 14 if isinstance(shown, int) else shown}))
    if isinstance(shown, str):
        return file.getvalue()
    return edited(file.getvalue(), (b'numFmtId="14"', b'numFmtId="%d"' % shown))


def formatted_xls(number, shown):
    book = xlwt.Workbook()
    sheet, style = book.add_sheet("Plan"), xlwt.easyxf(num_format_str=str(shown))
    if isinstance(shown, int):
        book._Workbook__styles._num_formats[str(shown)] = shown
    for column, (header, value) in enumerate(zip(ROWS[0], [number, 2, 1], strict=True)):
        sheet.write(0, column, header)
        sheet.write(1, column, value, xlwt.Style.default_style if column else style)
    book.save(file := io.BytesIO())
    return file.getvalue()


def formatted_xlsb(number, shown):
    parts = members(xlsb([ROWS[0], ["a", 2, 1]]))
    code = b"" if isinstance(shown, int) else struct.pack("<HI", 200, len(shown)) + shown.encode("utf-16-le")
    formats = [0] * 9 + [200 if code else shown]
    styles = b"".join(record(47, struct.pack("<2H", 0, key)) for key in formats)
    parts["xl/styles.bin"] = (record(44, code) if code else b"") + record(617) + styles
    before, end, after = parts[sheet := "xl/worksheets/sheet1.bin"].rpartition(record(146))
    parts[sheet] = before + record(5, struct.pack("<2Id", 0, 9, number)) + end + after
    return packed(parts)


@pytest.mark.parametrize("book", [formatted_xlsx, formatted_xls, formatted_xlsb])
@pytest.mark.parametrize(
    ("number", "formats", "key"),
    [
        (
            45322,
            [27, 31, 36, 50, 58, 71, 81, '"a;b "yyyy-mm-dd', '[=0]"-";d.m.yy', 'ge"年"m"月"'],
            "2024-01-31",
        ),
        (0.375, [32, 33, 35, 75, '"[h] "hh:mm', "hh:mm:ss.00"], "09:00:00"),
        (1.25, [79, "[h]:mm", '"a;"[h]'], "1 day, 6:00:00"),
        (5, [37, 59, 70, '0" days; net"', r"0\ \d\;", "0.0 kWh", "0*s", "[$USD] 0", 'General" d"'], "5"),
        (45322.5 - 5e-3 / 86400, ["yyyy-mm-dd hh:mm:ss"], "2024-01-31 12:00:00"),
        (45322.5 - 5e-3 / 86400, ["yyyy-mm-dd hh:mm:ss.000"], "2024-01-31 11:59:59.995000"),
    ],
)
def test_a_format_tells_a_date_from_a_number(read, book, number, formats, key):
    expected = read(f'{HEAD}"{key}",2,1')
    for shown in formats:
        assert read(book(number, shown)) == expected, shown


@pytest.mark.parametrize(
    ("stored", "key"),
    [
        ("10:59:59.9999999999984025", "11:00:00"),
        ("10:00:29.9999999999984025", "10:00:30"),
        ("10:00:29.5", "10:00:29.500000"),
        ("2024-01-31T23:59:59.9999997", "2024-02-01"),
        ("2024-01-31T08:00:00.0000003Z", "2024-01-31 08:00:00"),
        ("2024-01-31", "2024-01-31"),
        ("PT29H59M59.99999999S", "1 day, 6:00:00"),
    ],
)
def test_times_stored_as_text_keep_their_second(read, stored, key):
    rows, expected = [ROWS[0], [77, 2, 1]], read(f'{HEAD}"{key}",2,1')
    assert read(forms.xlsx(rows, edit=('t="n"><v>77', f't="d"><v>{stored}'))) == expected
    kind = "date" if "-" in stored else "time"
    stored = re.sub(r"^(\d+):(\d+):(.*)", r"PT\1H\2M\3S", stored.removesuffix("Z"))
    assert (
        read(forms.ods(rows, edit=('"float" o:value="77"', f'"{kind}" o:{kind}-value="{stored}"')))
        == expected
    )


def ods_formula(attributes, shown):
    cell = f'<t:table-cell t:formula="of:=A9" {attributes}><x:p>{shown}</x:p>'
    return forms.ods([ROWS[0], ["a", 2, 1]], edit=('<t:table-cell o:value-type="string"><x:p>a</x:p>', cell))


@pytest.mark.parametrize("marked", ["", f'{CALC}="string"'])
@pytest.mark.parametrize("text", ["#1001", "#north", "#FF0000", "Err: none"])
def test_text_that_starts_like_an_error(read, marked, text):
    assert read(ods_formula(f'o:value-type="string" {marked}', text)) == read(f"{HEAD}{text},2,1")


def test_a_number_shown_with_a_hash(read):
    assert read(ods_formula('o:value-type="float" o:value="7"', "#007")) == read(f"{HEAD}7,2,1")


@pytest.mark.parametrize("marked", ["", f'{CALC}="error"'])
@pytest.mark.parametrize("error", ["#DIV/0!", "#WERT!", "#NV", "#NAME?", "Err:502"])
def test_errors_in_any_language(read, marked, error):
    with pytest.raises(ModelError, match=re.escape(f"holds the error {error}")):
        read(ods_formula(f'o:value-type="string" o:string-value="" {marked}', error))


OTHER = '<t:table-row><t:table-cell o:value-type="float" o:value="9"/></t:table-row>'


@pytest.mark.parametrize(
    "edit",
    [
        ("$", f"""<t:table t:name="'file:///old.ods'#Plan"><t:table-source/>{OTHER}</t:table>"""),
        ("$", f"<t:dde-links><t:dde-link><t:table>{OTHER}</t:table></t:dde-link></t:dde-links>"),
        ('"Plan">', f'"Plan"><t:shapes><t:table t:name="Drawn">{OTHER}</t:table></t:shapes>'),
        ('"Plan">', '"Plan"><t:table-source/>'),
    ],
)
def test_a_copy_of_another_file_is_no_sheet(read, edit):
    assert read(forms.ods(ROWS, edit=edit)) == read(CLEAN)


def array_of_zeros(first):
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for line, row in enumerate([["k", 0, 1, 2], ["a", 9, 9, 2], ["b", 9, 9, 4]]):
            sheet.write_row(line, 0, row)
        sheet.write_array_formula("B2:C3", "{=2*F2:G3}", None, first)
    return file.getvalue()


def array_with_no_value(rest):
    book = openpyxl.Workbook()
    for row in [["k", 0, 1, 2], ["a", ArrayFormula("B2:C3", "=2*F2:G3"), rest, 2], ["b", rest, rest, 4]]:
        book.active.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def binary_array():
    formula = record(9, struct.pack("<2Id10x", 1, 0, 0)) + record(426, struct.pack("<4I", 1, 1, 1, 2))
    parts = members(xlsb([["k", 0, 1, 2], ["a", None, 0, 2]], last_cell=formula))
    parts["xl/workbook.bin"] += record(157, bytes(24) + b"\1\0")
    return packed(parts)


def matrix():
    spans = 't:number-matrix-columns-spanned="2" t:number-matrix-rows-spanned="2" t:formula'
    return forms.ods(
        [["k", 0, 1, 2], ["a", "=2*F2:G3", None, 2], ["b", None, None, 4]], edit=("t:formula", spans)
    )


@pytest.mark.parametrize(
    "make",
    [
        lambda: array_of_zeros(0),
        lambda: array_of_zeros(6),
        lambda: array_with_no_value(None),
        lambda: array_with_no_value(7),
        binary_array,
        matrix,
    ],
)
def test_an_array_formula_that_was_never_calculated(read, make):
    model = 'table T[k] from "t": v = "1" default 0 var x[t in T] >= v[t] minimize f: 0'
    with pytest.raises(ModelError, match=r"row 2, column '1': .*no saved value"):
        read(make(), model)
    assert read(make(), model.replace('"1"', '"2"'))[1][0] == 2


def test_an_array_formula_may_come_to_zero(read):
    calculated = edited(array_of_zeros(0), (b' fullCalcOnLoad="1"', b""))
    assert read(calculated, CROSS) == read("k,1,2\na,0,2\nb,0,4", CROSS)


@pytest.mark.parametrize("in_links", [False, True])
@pytest.mark.parametrize("book", [xlsx, xlsb])
def test_backslashes_in_the_names_of_parts(read, book, in_links):
    parts = members(book([*ROWS, ["all", 9, 9]], tables=[("A1:C5", True)]))
    for name in parts if in_links else ():
        parts[name] = re.sub(rb'Target="[^"]*"', lambda found: found[0].replace(b"/", b"\\"), parts[name])
    assert read(packed({name.replace("/", "\\"): part for name, part in parts.items()})) == read(CLEAN)


@pytest.mark.parametrize(
    "edit",
    [
        (r'<c r="[BC](\d)"', r'</row><row r="\1">\g<0>'),
        (r'<c r="[BC]', r"</row><row>\g<0>"),
        (r'(<c r="C2".*?</c>)(.*)</sheetData>', r'\2<row r="2">\1</row></sheetData>'),
        (r'(<row r="1".*?</row>)(.*)</sheetData>', r"\2\1\1</sheetData>"),
    ],
)
def test_a_row_in_several_elements(read, edit):
    assert read(forms.xlsx(ROWS, edit=edit)) == read(CLEAN)
    assert read(forms.xlsx(GRID, edit=edit), CROSS) == read(CLEAN_GRID, CROSS)


def test_a_binary_row_in_two_records(read):
    again = record(0, struct.pack("<I", 1)) + record(5, struct.pack("<2Id", 2, 0, 2))
    assert read(xlsb([GRID[0], ["a", 1], GRID[2]], last_cell=again), CROSS) == read(CLEAN_GRID, CROSS)
    with pytest.raises(ModelError, match="row 2, column '2': the workbook stores two values"):
        read(xlsb([GRID[0], ["a", 1, 5], GRID[2]], last_cell=again), CROSS)
