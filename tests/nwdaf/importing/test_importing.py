import csv
import gzip
import io
from datetime import UTC, datetime
from pathlib import Path
from uuid import UUID
from zoneinfo import ZoneInfo

import pyarrow.parquet
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nwdaf.errors import BadInput
from nwdaf.exporting import Table
from nwdaf.importing import cells
from nwdaf.importing.dataset import Dataset
from nwdaf.importing.rows import Notes, Options
from sbi_common.events.measurement import CPU, LOAD, MEMORY, Measurement
from sbi_common.protocol.nf_ids import identify
from tests.support.reference import reference

FILES = Path(__file__).parent / "files"
AMF = "3fa85f64-5717-4562-b3fc-2c963f66afa6"
NOON = datetime(2026, 1, 3, 12, tzinfo=UTC).timestamp()
HEAD = "time,nf_instance_id,nf_type,load\n"
PLAIN = f"{HEAD}2026-01-03T12:00:00Z,{AMF},AMF,19.25\n2026-01-03T12:05:00Z,{AMF},AMF,0\n"
EXPECTED = [
    Measurement(AMF, "AMF", NOON, 300, {LOAD: 19.25}),
    Measurement(AMF, "AMF", NOON + 300, 300, {LOAD: 0}),
]


def read(*contents, **options):
    with Dataset(Options(**options)) as dataset:
        for number, content in enumerate(contents, 1):
            data = content.encode() if isinstance(content, str) else content
            dataset.read(f"file{number}", io.BufferedReader(io.BytesIO(data)))
        dataset.finish()
        return list(dataset.measurements()), dataset


SPELLINGS = {
    "plain": PLAIN,
    "gzip": gzip.compress(PLAIN.encode()),
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16 with tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "unmarked UTF-16": PLAIN.encode("utf-16-le"),
    "Windows line ends": PLAIN.replace("\n", "\r\n"),
    "old Mac line ends": PLAIN.replace("\n", "\r"),
    "no last line end": PLAIN.rstrip(),
    "semicolons and decimal commas": "sep=;\n" + PLAIN.replace(",", ";").replace(".", ","),
    "title and blank rows": "Load, by time\n\n" + PLAIN.replace("25\n", "25\n,,,\n\n"),
    "headings in words": PLAIN.replace(HEAD, "Time, NF Instance ID, NF Type, Load (%)\n"),
    "joined files": PLAIN.replace("25\n", f"25\n{HEAD}"),
    "percent signs": PLAIN.replace("19.25", "19.25 %"),
    "letter case": PLAIN.replace(AMF, AMF.upper(), 1).replace("AMF", "amf"),
    "trailing commas": PLAIN.replace("\n", ",\n"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_the_same_data_however_it_was_saved(spelling):
    assert read(SPELLINGS[spelling])[0] == EXPECTED


@pytest.mark.parametrize(
    ("cell", "options"),
    [
        ("2026-01-03T13:00:00+01:00", {}),
        ("2026-01-03t12:00:00.000000000z", {}),
        ("2026-01-03 12:00:00 UTC", {}),
        ("2026/1/3 12:00", {}),
        ("03.01.2026 12:00", {}),
        ("Jan 3, 2026 12:00 PM", {}),
        ("Sat, 03 Jan 2026 07:00:00 -0500", {}),
        ("1767441600", {}),
        ("1767441600000", {}),
        ("2026-01-03 13:00", {"zone": ZoneInfo("Europe/Paris")}),
        ("01/03/26 12:00", {"time_format": "%m/%d/%y %H:%M"}),
    ],
)
def test_times(cell, options):
    assert cells.time(cell, Options(**options), Notes()) == NOON


@pytest.mark.parametrize(
    ("cell", "decimal", "value"),
    [
        ("1,234,567", None, 1234567),
        ("1.234,5", None, 1234.5),
        ("1,234.5", None, 1234.5),
        ("1\N{NO-BREAK SPACE}234", None, 1234),
        ("0,125", None, 0.125),
        ("1,234", ",", 1.234),
        ("1,234", ".", 1234),
        ("1.234", ",", 1234),
        ("1.234", None, 1.234),
        ("\N{MINUS SIGN}1e3", None, -1000),
        ("N/A", None, None),
    ],
)
def test_numbers(cell, decimal, value):
    assert cells.number(cell, decimal) == value


COUNTER = "time;nf_instance_id;nf_type;RM.RegInitReq\n2026-01-03;a;AMF;"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PLAIN + "2026-01-04,a,AMF,abc", r"line 4, column 4 \(load\): 'abc' is not a number"),
        (PLAIN + "2026-01-04,a,AMF,100.1", r"line 4, column 4 .* from 0 to 100"),
        (PLAIN + "2026-01-04,a,AMF,-1", r"line 4, column 4 .* from 0 to 100"),
        (PLAIN + "2026-01-04,a,AMF,inf", r"line 4, column 4 .* not a number"),
        (PLAIN + "2026-01-04,a,AMF,1_0", r"line 4, column 4 .* not a number"),
        (PLAIN + "2026-01-04,a,AMF,19,5", r"line 4, column 5: has 5 cells"),
        (PLAIN + "2026-01-04,a", r"line 4, column 3 \(nf_type\): the row ends"),
        (PLAIN + "2026-01-04, ,AMF,1", r"line 4, column 2 .* is empty"),
        (PLAIN + "2026-02-30,a,AMF,1", r"line 4, column 1 \(time\)"),
        (PLAIN + "46025.5,a,AMF,1", r"line 4, column 1 \(time\)"),
        (PLAIN + "01/03/2026 12:00,a,AMF,1", r"line 4, column 1 .* --time-format"),
        (PLAIN + f"2026-01-04,{AMF},SMF,1", r"line 4, column nf_type: .* SMF here, AMF earlier"),
        (PLAIN + f"2026-01-03 12:00,{AMF},AMF,1", r"line 4: NF.Load is 1, but line 2 .* 19.25"),
        (HEAD[:-1] + ',note\n2026-01-04,a,AMF,1,"oops\n2026-01-05,a,AMF,1,', "line 2.* quote"),
        (HEAD[:-1] + ',note\n2026-01-04,a,AMF,1,"a\nb"\nnever,a,AMF,1,', "line 4, column 1"),
        (HEAD[:-1] + ",snssai\n2026-01-04,a,AMF,1,1-7b", r"column 5 \(snssai\)"),
        (HEAD[:-1] + ",Load\n", "columns 4 and 5 are both named load"),
        (COUNTER + "12.345", "--decimal"),
        (COUNTER + "12,345", "--decimal"),
        ((PLAIN + "2026-01-04,Zürich,AMF,1").encode("cp1252"), "line 4: .* --encoding"),
        (gzip.compress(PLAIN.encode())[:-12], "cannot be read to its end"),
        ("time,series,value\n", "--column nf_instance_id=.* --nf-type .* time, series, value"),
        (HEAD, "no measurements"),
        ("", "empty"),
        (b"PK\x03\x04", "save it as CSV"),
    ],
)
def test_a_fault_is_named_with_its_place(content, message):
    with pytest.raises(BadInput, match=f"file1: .*{message}"):
        read(content)


def test_a_time_that_occurs_twice_when_the_clocks_change_is_refused():
    with pytest.raises(BadInput, match="clocks change"):
        read(f"{HEAD}2026-10-25 02:30,a,AMF,1", zone=ZoneInfo("Europe/Paris"))


def test_columns_by_option_and_notes_on_what_was_left_out():
    text = "at,host,ues,slice,colour\n2026-01-03 12:00,Zürich,7,1-00007B,red\n2026-01-04,b,,1,red"
    found, dataset = read(
        text.encode("cp1252"),
        columns={"time": "at", "nf_instance_id": "host", "RM.Subs": "ues", "snssai": "slice"},
        nf_type="AMF",
        period=900,
        encoding="cp1252",
    )
    labels = {"name": "Zürich", "snssai": "1-00007b"}
    assert found == [Measurement(identify("Zürich")[0], "AMF", NOON, 900, {"RM.Subs": 7}, labels)]
    assert dataset.notes.lines() == [
        "Columns not imported: colour.",
        "Times with no zone were read as UTC; --timezone changes that.",
        "Rows left out for having no value: 1.",
    ]


def test_a_name_has_the_same_version_4_uuid_for_ever():
    # printf 'upf Zürich' | sha256sum, with the version and variant bits set.
    assert identify("upf Zürich") == ("6f2f1d74-58fd-4ba3-a48a-149585afe050", "upf Zürich")
    assert UUID(identify("anything")[0]).version == 4
    assert identify(f"urn:uuid:{AMF.upper()}") == (AMF, None)


def test_each_nf_has_its_own_period_across_gaps_files_and_any_order():
    def rows(nf, *offsets):
        return "".join(f"{NOON + offset:.0f},{nf},UPF,5\n" for offset in offsets)

    found, dataset = read(
        HEAD + rows("slow", 9000, 0, 900) + rows("fast", 0, 60, 60) + rows("once", 0),
        HEAD + rows("slow", 1800) + rows("fast", 120, 600),
    )
    periods = {(m.labels["name"], m.period) for m in found}
    assert periods == {("slow", 900), ("fast", 60), ("once", 60)}
    assert dataset.span == (NOON, NOON + 9900)


def test_the_measured_data_set_equals_a_plain_reading_of_it():
    path = reference("data/azure_vm.csv.gz")
    columns = {"nf_instance_id": "series", "load": "value"}
    found, dataset = read(path.read_bytes(), columns=columns, nf_type="UPF")
    with gzip.open(path, "rt") as file:
        expected = [
            (series, datetime.fromisoformat(time).timestamp(), 300, float(value))
            for time, series, value, _ in list(csv.reader(file))[1:]
        ]
    assert [(m.labels["name"], m.time, m.period, m.values[LOAD]) for m in found] == expected
    assert dataset.nf_count == 30


def test_meas_collec_file():
    found, dataset = read((FILES / "meas_collec.xml").read_bytes())
    one, two = (f"SubNetwork=Süd,ManagedElement=core,AMFFunction={n}" for n in (1, 2))
    assert [(m.values, m.labels) for m in found] == [
        ({CPU: 37.5, "RM.RegInitReq": 1200}, {"name": one}),
        ({"RM.RegisteredSubNbrMean": 80}, {"name": one, "snssai": "1-00007b"}),
        ({CPU: 12}, {"name": two}),
    ]
    assert {(m.nf_type, m.time, m.period) for m in found} == {("AMF", NOON, 900)}
    assert dataset.notes.lines() == ["Objects left out for being marked suspect: 1."]


def test_meas_data_file():
    assert read(gzip.compress((FILES / "meas_data.xml").read_bytes()))[0] == [
        Measurement(AMF, "UPF", NOON, 300, {MEMORY: 61}),
        Measurement(AMF, "UPF", NOON, 300, {"GTP.InDataPktN3UPF": 5000}, {"object": "EP_N3=north"}),
    ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("<measDataFile", '<!DOCTYPE a [<!ENTITY b "c">]><measDataFile', "line 2.* no DOCTYPE"),
        ("measDataFile", "html", "line 2.* neither"),
        ("</measDataFile>", "", "not well-formed"),
        ("PT5M", "P1M", "line 10.* not a period"),
        (">61<", ">161<", "line 14.* VR.VMemoryUsageMean: '161' is not a percentage"),
        ('<r p="1">', '<r p="3">', "line 18.* no measType"),
    ],
)
def test_bad_xml(old, new, message):
    with pytest.raises(BadInput, match=message):
        read((FILES / "meas_data.xml").read_text().replace(old, new))


@settings(max_examples=300, derandomize=True, deadline=None)
@given(
    st.sampled_from([PLAIN.encode(), *(path.read_bytes() for path in sorted(FILES.iterdir()))]),
    st.floats(0, 1),
    st.integers(0, 8),
    st.binary(max_size=4) | st.text('",;\n<>.-e9:T ', max_size=6).map(str.encode),
)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(sample, where, cut, inserted):
    at = int(where * len(sample))
    try:
        found, _ = read(sample[:at] + inserted + sample[at + cut :])
    except BadInput as error:
        assert str(error).startswith("file1: ")
    else:
        assert all(m.period > 0 and 0 <= m.values.get(LOAD, 0) <= 100 for m in found)


def exported(measurements, method):
    events = [m.to_event(0) for m in measurements]
    with Table(measurements=True) as table:
        table.add({"time": e.time, "source": e.source, "body": e.body} for e in events)
        method(table, output := io.BytesIO())
    return output.getvalue()


MIXED = [
    Measurement(AMF, "AMF", NOON, 60, {LOAD: 1 / 3}, {"name": 'Zürich, "north"'}),
    Measurement(AMF, "AMF", NOON + 0.5, 900, {"RM.Change": -2.0, CPU: 0}, {"snssai": "1"}),
]


def test_an_exported_csv_imports_as_the_same_measurements():
    assert read(exported(MIXED, Table.write_csv))[0] == MIXED


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@A1", " =1", "\t1"])
def test_exported_text_is_never_a_formula(text):
    measurement = Measurement(AMF, "AMF", NOON, 60, {"X.Y": -1}, {text: text})
    headings, row = csv.reader(exported([measurement], Table.write_csv).decode().splitlines())
    assert (headings[4], row[4], row[5]) == (f"'{text}", f"'{text}", "-1")


def test_parquet_has_typed_columns_and_gaps():
    table = pyarrow.parquet.read_table(io.BytesIO(exported(MIXED, Table.write_parquet)))
    assert table["time"][0].as_py() == datetime(2026, 1, 3, 12, tzinfo=UTC)
    assert table["load"].to_pylist() == [1 / 3, None]
    assert table["cpu"].to_pylist() == [None, 0]
    assert table["name"].to_pylist() == ['Zürich, "north"', None]
