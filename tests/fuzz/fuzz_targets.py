"""Each way into the parsers, with sound inputs to start from. An input's first byte chooses its way."""

import io
import zipfile
from pathlib import Path

import cats_fast
from cats_fast import sim
from cats_fast._cli.parser import parsers
from cats_fast._cli.project import read_project_file

WEEK = {"span": ("2025-05-01", "2025-05-08"), "timezone": "Europe/Paris"}
DATED = {
    "id": ["owl", "bat"],
    "begin": ["2025-05-01 06:00", "2025-05-02 20:00"],
    "end": ["2025-05-03 06:00", "2025-05-02 23:00"],
    "length": ["10min", "1h"],
}
LISTED = DATED | {"candidates": ["a b", "b"]}
PLACED = DATED | {"lat": [47.1, 47.2], "lon": [8.1, 8.2]}
HEARD = LISTED | {"signal": ["audio", None]}
RATES = [("audio", 96e3, 10.5), (None, 4, 0.3)]
NODES = {"id": ["a", "b", "North Field"], "lat": [47, 47.1, 69.6], "lon": [8, 8.1, 19]}

_MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
_LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_PARTS = {
    "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_LINKS}"><sheets>'
    '<sheet name="tasks" sheetId="1" r:id="one"/></sheets></workbook>',
    "xl/_rels/workbook.xml.rels": "<Relationships>"
    f'<Relationship Id="one" Type="{_LINKS}/worksheet" Target="worksheets/sheet1.xml"/></Relationships>',
    "_rels/.rels": "<Relationships>"
    f'<Relationship Id="book" Type="{_LINKS}/officeDocument" Target="xl/workbook.xml"/></Relationships>',
}


def workbook(content):
    """From a number format on the first line, and a sheet's XML below it."""
    number_format, _, sheet = content.partition(b"\n")
    styles = (
        b'<styleSheet %b><numFmts><numFmt numFmtId="164" formatCode="%b"/></numFmts>'
        b'<cellXfs><xf numFmtId="0"/><xf numFmtId="164"/><xf numFmtId="22"/></cellXfs></styleSheet>'
    ) % (_MAIN.encode(), number_format.replace(b'"', b"&quot;"))
    parts = _PARTS | {"xl/styles.xml": styles}
    parts["xl/worksheets/sheet1.xml"] = b"<worksheet %b>%b</worksheet>" % (_MAIN.encode(), sheet)
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return packed.getvalue()


def read_workbook(path):
    path.write_bytes(workbook(path.read_bytes()))
    return cats_fast.read_problem(path)


def read_options(path):
    names = "capacity", "warm_up", "every", "count", "within", "length", "split", "r", "timezone"
    begin, end, *values = [*path.read_text(errors="replace").split("\n"), ""]
    options = {name: value for name, value in zip(names, values, strict=False) if value}
    return cats_fast.read_problem(LISTED, span=(begin, end), **options)


def text_cells(row, *texts):
    cells = map('<c r="{}{}" t="inlineStr"><is><t>{}</t></is></c>'.format, "ABC", [row] * 3, texts)
    return f'<row r="{row}">{"".join(cells)}</row>'


SHEET = (
    '0.0 "min"\n<dimension ref="A1:C9"/><sheetData>'
    + text_cells(1, "begin", "end", "length")
    + '<row r="2"><c r="A2" s="2"><v>45800.25</v></c><c r="B2" s="2"><v>45800.5</v></c>'
    + '<c r="C2" s="1"><f>5+5</f><v>10</v></c></row>'
    + text_cells(900000, "Source: the survey")
    + '</sheetData><mergeCells><mergeCell ref="A900000:Z900000"/></mergeCells>'
)
PASSES = """Wren over Ridge
---------------
    Access      Start Time (UTCG)          Stop Time (UTCG)       Duration (sec)
    ------   -----------------------   -----------------------   --------------
         1   2 May 2025 04:10:00.250   2 May 2025 04:14:00.250          240.000

Statistics
Mean Duration                                                           240.000

"""
TARGETS = [
    (
        cats_fast.read_problem,
        "id,begin,end,length,candidates,r,priority,split\nowl,0,10.5,4,a b,2,1,\nbat,2,inf,3,b,,5,1\n",
        "# times in minutes\nTask;Start;Due;Duration (h:mm);Site\n;;;;\nowl;1,5;900;01:30;pond\n"
        "bat;2;800;00:30;gate\nTotal;3,5;;;\n",
        "date,begin,end,length,tz,node1,node2\n12 May 2025,8:30 pm,01:00,PT90S,Asia/Tokyo,a,b\n",
        "year,doy,start (hhmm),end (hhmm),length,unit\n2024,60,630,745,5,min\n",
        '"begin" "end" "length"\n"1" 2025-05-12 06:00:00 2025-05-12 08:00:00 1800\n',
        '{"unit": "h", "tasks": [{"id": 1, "window": {"start": 0, "end": 9}, "length": 2, "nodes": '
        '[1, "a"]}]}',
        '{"begin": "2025-132T06:50Z", "end": null, "length": "1h 30min"}\n'
        '{"begin": "20250512_065000Z", "length": 5}\n',
        '{"columns": ["begin", "end", "length"], "data": [[0, 10, 4]]}',
        PASSES + PASSES.replace("Ridge", "Coast"),
    ),
    (
        lambda path: cats_fast.read_problem(path, nodes=NODES, skip_invalid=True, **WEEK),
        "id,begin,end,length,every,days,count,candidates\n"
        "owl,sunset-1h,02:00,5min,1h,Mon-Fri,9,a North Field\n",
        "id,start_date,end_date,begin,end,length,every\nbee,2025-05-01,2025-05-04,12:00,13:00,5min,daily\n",
        "lat,lon,node,begin,end,length,every,weekday\n47 N,8,b,20min after dusk,dawn,1min,2w,Fri\n",
    ),
    (
        lambda path: cats_fast.read_problem(path, nodes=NODES, k=2, within="1h", length="5min"),
        "time,lat,lon,mag,seen\n2025-05-12T06:00Z,47.1,8.2,3.4,2025-05-13\n",
        '{"features": [{"geometry": {"type": "Point", "coordinates": [8, 47]}, "properties": {"time": 5}}]}',
    ),
    (
        lambda path: cats_fast.read_problem(PLACED, nodes=path, k=1, columns={"nodes.cost": "4"}),
        "id,lat,lon,cost (EUR/h),capacity,warm_up,range_km,start,end,tz\n"
        "a,47,8,2,1h,10s,90,2025-01-01,,UTC\n",
        "#Station|Latitude|Longitude|Price|StartTime|EndTime\nA|47|8|1|2001-01-01|2008-01-01\n"
        "A|47|8|1|2010-01-01|\n",
        "deploymentID,lat,lon,fee,cameraID,start,end\nd1,47,8,1,c,1,5\nd2,48,8,1,c,7,9\n",
    ),
    (
        lambda path: cats_fast.read_problem(DATED, windows=path),
        "task,station,begin,end,duration\nowl,a,2025-05-01 07:00,2025-05-01 08:00,3600\n",
        "task,facility,begin,end,days\nbat,Ridge,21:00,22:30,Fri\n",
    ),
    (
        lambda path: cats_fast.read_problem(LISTED, closed=path, timezone="Europe/Paris"),
        "node,start_date,end_date\na,2025-05-01,2025-05-01\n,2025-05-02,\n",
        "node,date,begin,end\na,2025-05-02,,\nb,2025-05-01,00:00,00:00\n",
        "node,begin,end,days\nb,22:00,06:00,Sat Sun\n\nChecked by the warden on Monday.\n",
    ),
    (
        lambda path: cats_fast.read_problem(LISTED, recharge=path, capacity="1h", timezone="UTC"),
        "node,time,amount (min)\n,00:00,30\na,20250502:1210,inf\n",
        "Month,Day,Hour,amount\n5,2,11,200\n2,29,24,400\n",
    ),
    (
        cats_fast.read_plan,
        "task,node,start,end,warm_up,reason\n"
        "'007,a,2025-05-01T06:00:00+02:00,2025-05-01T06:10:00+02:00,10,\n",
        '{"format": "cats_fast.plan", "version": 3, "volume": 4, "unit": "s", "lower_bound": 4, '
        '"assignments": [{"task": 0, "node": "a", "start": 0, "end": 4, "replica": 0}]}',
    ),
    (read_workbook, SHEET),
    (read_options, "2025-05-01\n2025-05-04 06:00+02:00\n1.5h\n10s\ndaily\n3\n01:30:00\nPT5M\n2min\n1\nUTC-5"),
    (
        sim.read_links,
        "gain\t1\t5\t-64.71\ngain 5 1 -66,5\nnoise\t5\t-103.5\t4.00\n",
        "% a grid\nPL_D0 = 55.0;\nTOPOLOGY = 1;\nGRID_UNIT = 2.0;\nNUMBER_OF_NODES = 4;\n",
        '{"node_count": 2, "channels": [11]}\ndatetime,src,dst,channel,mean_rssi,pdr\n'
        "2018-01-11T16:32:22,0,1,11,-70,0.9\n",
    ),
    (
        lambda path: cats_fast.read_problem(HEARD, signals=path, storage="1GB"),
        "signal,rate (kB/s),current,warm_up\naudio,96,10.5mA,2s\n,2MB/h,300uA,\n",
    ),
    (
        lambda path: cats_fast.read_problem(HEARD, signals=RATES, nodes=path),
        "id,signals,storage_gb,battery\na,audio ultra,32,2.6Ah\nb,,64GiB,\n",
    ),
    (
        lambda path: cats_fast.read_problem(HEARD, signals=RATES, storage=1e9, battery="1Ah", recharge=path),
        "node,time,amount,unit,budget\na,2025-05-02 06:00,8GB,,\n,2025-05-02 07:00,20,mAh,battery\n",
    ),
    (
        lambda path: read_project_file(path, parsers()[1]),
        'tasks = ["a.csv"]\nk = 3\nspan = [2025-04-01, "2025-06-01"]\nstay = true\ncolumn = {nodes.id = 1}\n',
    ),
    (
        cats_fast.read_plan,
        'task,node,start,end,earlier\na,b,1,2,\n,,,,"{""node"": ""b"", ""until"": 1, ""volume"": 0.5}"\n',
    ),
]
SEEDS = [bytes([way]) + seed.encode() for way, (_, *seeds) in enumerate(TARGETS) for seed in seeds]


def read_input(data, folder):
    (path := Path(folder, "input")).write_bytes(data[1:])
    return TARGETS[data[0] % len(TARGETS)][0](path)
