import datetime
import warnings
import zipfile

import openpyxl
import pytest
from oracle import CASES

from chanceline import InputError, Task, check_plan, read, read_plan
from chanceline.instances.readers.workbooks.xlsx_archive import slimmed

SETTINGS = {"cycle_time": 500, "z": 2}
TABLE = [["Task", "Time", "SD", "Predecessors"], ["A", 90, 3], ["B", 30, 1.5, "A"], ["C", 10, 1]]
MADE = CASES / "workbooks"  # invented, and saved by LibreOffice or by xlwt
ARCS = [["From", "To"], ["B", "C"]]


@pytest.fixture
def saved(tmp_path):
    def save(change=lambda sheet: None, **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in (sheets or {"line": TABLE}).items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        change(book.worksheets[0])
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


def test_the_one_visible_sheet_of_tasks_is_found(saved):
    path = saved(lambda sheet: setattr(sheet, "sheet_state", "hidden"), old=TABLE[:2], notes=[["x"]], new=TABLE)
    assert len(read(path, **SETTINGS).tasks) == 3
    assert len(read(path, sheet="OLD", columns="predecessors=", **SETTINGS).tasks) == 1
    with pytest.raises(InputError, match="Did you mean new"):
        read(path, sheet="neww", **SETTINGS)


def test_two_sheets_of_tasks_need_a_choice(saved):
    with pytest.raises(InputError, match=r"old, new.*--sheet"):
        read(saved(old=TABLE, new=TABLE), **SETTINGS)


def test_a_sheet_of_arcs_beside_a_column_of_predecessors_needs_a_choice(saved):
    path = saved(line=TABLE, links=ARCS)
    with pytest.raises(InputError, match=r"links.*--arcs SHEET"):
        read(path, **SETTINGS)
    assert read(path, arcs="links", **SETTINGS).precedence == (("A", "B"), ("B", "C"))
    assert read(path, columns="predecessors=Predecessors", **SETTINGS).precedence == (("A", "B"),)


def test_stored_numbers_and_times_are_read_as_shown(saved):
    rows = [TABLE[0], [1.0, 0.1 + 0.2, "0,5"], [2, 1.125, 0, 1]]
    line = read(saved(line=rows), decimal="comma", **SETTINGS)
    assert line.tasks == (Task(1, "0.3", sd=0.5), Task(2, 1.125))
    rows = [TABLE[0], ["A", datetime.timedelta(seconds=90.5), datetime.time(0, 0, 3)]]
    assert read(saved(line=rows), **SETTINGS).tasks == (Task("A", 90.5, sd=3),)


def test_minutes_typed_as_hours_are_warned_of(saved):
    with pytest.warns(UserWarning, match="type 0:01:30"):
        read(saved(line=[["task", "time", "pred"], ["A", datetime.time(1, 30)]]), cycle_time=100)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda sheet: sheet.merge_cells("D3:D4"), "row 4, column Predecessors: the cell is merged"),
        (lambda sheet: sheet.cell(4, 4, "=A2"), "row 4, column Predecessors: the formula has no stored result"),
        (lambda sheet: sheet.cell(4, 4, "#REF!"), "row 4, column Predecessors: .*#REF!"),
        (lambda sheet: setattr(sheet["C4"], "number_format", "0%"), "'100%', which is not a number"),
        (lambda sheet: sheet.cell(4, 2, datetime.date(2020, 5, 1)), "2020-05-01.*not a number"),
        (lambda sheet: sheet.cell(4, 5, "B"), "row 4: there are more cells"),
        (lambda sheet: sheet.cell(2**20, 2**14, "x"), "more than 1,000 columns"),
    ],
)
def test_a_cell_that_would_be_misread_is_refused(change, message, saved):
    with pytest.raises(InputError, match=message):
        read(saved(change), **SETTINGS)


def test_a_remark_beside_the_table_is_skipped(saved):
    assert len(read(saved(lambda sheet: sheet.cell(900, 8, "checked")), **SETTINGS).tasks) == 3


def test_a_damaged_workbook_is_refused(saved):
    path = saved()
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(InputError, match="damaged"):
        read(path, **SETTINGS)


def test_a_station_merged_over_its_tasks_holds_them_all(saved):
    line = read(saved(), **SETTINGS)
    plan = read_plan(saved(lambda s: s.merge_cells("A2:A3"), p=[["WS", "Task"], [1, "A"], [None, "B"], [2, "C"]]), line)
    assert (plan, check_plan(line, plan)) == ((("A", "B"), ("C",)), [])


def rewritten(path, *changes):
    """The workbook with some of its XML replaced."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, xml in parts.items():
            for old, new in changes:
                xml = xml.replace(old, new)
            archive.writestr(name, xml)
    return path


def test_a_formulas_zero_counts_only_in_a_workbook_that_was_calculated(saved):
    def with_results(*changes):
        path = saved(line=[*TABLE[:3], ["C", "=2*5", "=1-1"]])
        results = (b"<f>2*5</f>", b"<f>2*5</f><v>10</v>"), (b"<f>1-1</f>", b"<f>1-1</f><v>0</v>")
        return rewritten(path, (b"<v />", b""), (b"<v/>", b""), (b"<v></v>", b""), *results, *changes)

    with pytest.raises(InputError, match=r"^[^\n]*row 4, column SD: .*never calculated[^\n]*$"):
        read(with_results(), **SETTINGS)
    with warnings.catch_warnings(action="error"):
        assert read(with_results((b'fullCalcOnLoad="1"', b"")), **SETTINGS).tasks[2] == Task("C", 10)


@pytest.mark.parametrize("name", ["saved-uncalculated.xlsx", "saved-uncalculated.ods"])
def test_formulas_that_were_saved_again_but_still_all_give_0_are_warned_of(name):
    with pytest.warns(UserWarning, match="every formula on this sheet gives 0, also in column 'predecessors'"):
        read(MADE / name, **SETTINGS)


def test_an_uncalculated_total_is_skipped_but_uncalculated_arcs_and_stations_are_not(saved):
    with pytest.warns(UserWarning, match="skipped as a total: row 5"):
        line = read(saved(line=[*TABLE, ["Total", "=SUM(B2:B4)"]]), **SETTINGS)
    assert len(line.tasks) == 3
    with pytest.raises(InputError, match=r"sheet links, row 2: .*never calculated"):
        read(saved(line=[row[:3] for row in TABLE], links=[ARCS[0], ["=line!A2", "=line!A3"]]), **SETTINGS)
    with pytest.raises(InputError, match=r"row 2: .*never calculated"):
        read_plan(saved(plan=[["task", "station"], ["A", "=1"]]), line)
    with pytest.raises(InputError, match=r"row 3, column pred: .*never calculated"):
        read(MADE / "by-xlwt.xls", **SETTINGS)


def test_a_sheet_formatted_far_down_is_read_without_its_empty_cells(saved):
    row = b'<row r="%d">' + b'<c r="A%d" s="0"/><c r="B%d" s="0"></c>' * 4 + b"</row>"
    empty = b"".join(row % ((number,) * 9) for number in range(5, 320_000))
    path = rewritten(saved(), (b"</sheetData>", empty + b"</sheetData>"))
    assert len(empty) > 50 * 2**20
    assert len(read(path, **SETTINGS).tasks) == 3
    with zipfile.ZipFile(path) as archive:
        assert len(slimmed(archive, "book").getvalue()) < 50_000


def test_an_empty_cell_stays_where_the_next_gives_no_place_of_its_own(saved):
    row = b'<row r="5"><c r="A5"><v>7</v></c><c r="B5"><v>1</v></c><c r="C5" s="0"/><c><v>7</v></c></row>'
    with pytest.raises(InputError, match="row 5, column SD: the sd of task 7 is missing"):
        read(rewritten(saved(), (b"</sheetData>", row + b"</sheetData>")), **SETTINGS)


@pytest.mark.parametrize("name", ["study.ods", "study.xls"])
def test_ods_and_xls_are_read_and_checked_as_xlsx_is(name):
    with pytest.warns(UserWarning, match="skipped as a total: row 9"):
        line = read(MADE / name, **SETTINGS)
    assert line.tasks[:2] == (Task("cut  legs", 90.5, sd="9.05"), Task(2, 30, sd=1.5))
    assert line.precedence == (("cut  legs", "2"), ("2", "pack"), ("Sitzfläche", "pack"))
    assert read_plan(MADE / name, line) == (("cut  legs", "2"), ("Sitzfläche", "pack"))
    for hidden, message in {"error": "#DIV/0!", "merged": "cell is merged", "date": "into a date"}.items():
        with pytest.raises(InputError, match=f"sheet {hidden}, row 6, .*{message}"):
            read(MADE / name, sheet=hidden, **SETTINGS)


@pytest.mark.parametrize("name", ["study.ods", "study.xls"])
def test_a_damaged_ods_or_xls_is_refused(name, read_text):
    with pytest.raises(InputError, match="damaged"):
        read_text((MADE / name).read_bytes()[:3000], **SETTINGS)


def test_text_that_was_pasted_into_one_column_is_split(saved):
    path = saved(line=[["task;time;sd;pred"], [], ["A;1,5;1;"], ["B;2;1;Q"]])
    with pytest.raises(InputError, match="row 4, column pred: task B lists predecessor Q"):
        read(path, **SETTINGS)


def test_a_sheet_of_rules_is_neither_taken_for_arcs_nor_passed_over(saved):
    with pytest.warns(UserWarning, match="sheet Incompatible looks like tasks kept apart"):
        assert read(saved(line=TABLE, Incompatible=ARCS), **SETTINGS).precedence == (("A", "B"),)


@pytest.mark.filterwarnings("ignore:.*fewer than 10 readings")
def test_a_tasks_id_may_be_merged_over_its_readings(saved):
    rows = [["Task", "Trial", "Time", "Pred"], ["A", 1, 87], [None, 2, 90], [None, 3, 93]]
    path = saved(lambda sheet: sheet.merge_cells("A2:A4"), line=rows)
    assert read(path, **SETTINGS).tasks == (Task("A", 90, sd=3),)
