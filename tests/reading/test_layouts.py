# ruff: noqa: E501
"""Other tables of the kinds that people keep, and every remedy that they draw. All are invented.

A table is written on one line, with ' / ' between its rows, and its records as `records` below writes them.
"""

import io
import shlex

import pandas as pd
import pytest

import bayesmaint as bm
from bayesmaint.reading.any_kind import read_records
from bayesmaint.reading.checking.audit import audit
from tests.remedies import keywords, remedies
from tests.support import codes

THREE = "F120 F260 R400"
LOG = "A:F400 A:F900 A:end1500 B:F700 B:end1400"
MONTH = "--commissioned 2024-01-01 --observed-until 2024-01-31"


def records(found):
    """As in 'F120 R400x3 I100-200 R50@10' for lives, 'A:F30 A:end90' for a log, and '3/100' for counts."""
    rows = found.rows.to_dict("records")
    if found.kind == "events":
        own = {row["event"]: row["event"] for row in rows if row["event"] in ("pm", "start", "end")}
        rows.sort(key=lambda row: (row["unit"], row["time"], row["event"] in own))
        return " ".join(f"{row['unit']}:{own.get(row['event'], 'F')}{row['time']:g}" for row in rows)
    if found.kind == "lifetimes":
        return " ".join(
            f"{row['status'][0].upper()}{row['time']:g}"
            + f"-{row['upper']:g}" * (row["status"] == "interval")
            + f"@{row['entry']:g}" * (row["entry"] > 0)
            + f"x{row['count']}" * (row["count"] != 1)
            for row in sorted(rows, key=lambda row: (row["time"], row["status"]))
        )
    spans = (f"{row['entry']:g}-{row['time']:g}" if "time" in row else f"{row['exposure']:g}" for row in rows)
    return " ".join(f"{row['failures']}/{span}" for row, span in zip(rows, spans, strict=True))


@pytest.fixture
def file(tmp_path):
    def write(table, name="table.csv"):
        (path := tmp_path / name).write_text(table.replace(" / ", "\n") + "\n", encoding="utf-8")
        return path

    return write


def with_flags(table):
    table, _, flags = table.partition(" $ ")
    return table, shlex.split(flags)


READ_AS_THEY_ARE = {
    # which column is the status
    "sn,hours,type,censored / a,120,X,no / b,260,Y,no / c,400,X,yes": THREE,
    "hours,model,remark / 120,X,Failed / 260,Y,Failed / 400,X,Still running": THREE,
    "hours,status,failed / 120,F,1 / 260,F,1 / 400,S,0": THREE,
    "unit,hours,type,status / a,120,corrective,F / b,260,preventive,F / c,400,preventive,S": THREE,
    "Cycles to failure,Result / 120,failed / 260,failed / 400,suspended": THREE,
    "Hours,Failed (Y/N) / 120,Y / 260,Y / 400,N": THREE,
    "Equipo;Horas;Estado / a;120;Falla / b;260;Avería / c;400;En servicio": THREE,
    "time,status,treated,load,weight / 120,F,0,3,71 / 260,F,1,5,64 / 400,S,1,2,80": THREE,
    "n,time,status / 1,120,F / 2,260,F / 3,400,S": THREE,
    "time,status,start,stop / 120,F,1000,1120 / 260,F,50,310 / 400,S,700,1100": THREE,
    "hours,cause / 120,wear / 260,crack / 400,none": THREE,
    "hours,status / 120,F / 260,F / 300,Spare / 400,S $ --value spare=ignore": THREE,
    "hours,d / 120,1 / 260,1 / 400,0 $ --value 1=failed --value 0=running": THREE,
    "sn,hours,type,failure mode / a,120,Mk1,wear / b,260,Mk2,crack / c,400,Mk1,none": THREE,
    # no header, or no delimiter
    "120,260,400+": THREE,
    "Failure,Cumulative hours / 1,12 / 2,40 / 3,95": "1:F12 1:F40 1:F95",
    "120 / 260 / 400+": THREE,
    "120,F / 260,F / 400,S": THREE,
    "Horas / 120,5 / 260,25": "F120.5 F260.25",
    "  time status / 1  120 failed / 2  260 failed / 3  400 running": THREE,
    "| Hours | Status | / |---|---| / | 120 | F | / | 260 | F | / | 400 | S |": THREE,
    # marks on the times
    "id,life / a,120 / b,260 / c,>400": THREE,
    "Hours / <50 / 100-200 / 300 / 400 S": "L50 I100-200 F300 R400",
    'time / 50- / "[100, 200]" / 300 / 400+': "L50 I100-200 F300 R400",
    'time / "(10,120]" / "( 0,400+]"': "F120@10 R400",
    "Time,Status / 120:30,F / 400:00,S": "F120.5 R400",
    "Time to failure (h),Suspension times (h) / 120,400 / 260,": THREE,
    "Failures / 120 / 260": "F120 F260",
    # Weibull++, Minitab, JMP and R
    "State F or S,Time to F or S (hr),Subset ID 1 / F,120,a / F,260,a / S,400,b": THREE,
    "Number in State,Last Inspected (hr),State F or S,State End Time (hr) / 2,0,F,100 / 1,150,F,150 / 3,100,F,200 / 5,,S,300": "I100-200x3 L100x2 F150 R300x5",
    "System ID,Event (F/E),Time to Event / A,F,400 / A,F,900 / A,E,1500 / B,F,700 / B,E,1400": LOG,
    "Time,Censor,Frequency / 120,F,2 / 400,C,7": "F120x2 R400x7",
    "Start Time,End Time,Count / .,100,2 / 100,200,3 / 200,.,5": "I100-200x3 L100x2 R200x5",
    '"","left","right" / "1",NA,100 / "2",100,200 / "3",200,NA': "I100-200 L100 R200",
    "time,time2,event / 100,NA,2 / 100,200,3 / 150,NA,1 / 300,NA,0": "I100-200 L100 F150 R300",
    "start,stop,event / 10,120,1 / 0,260,1 / 50,400,0": "F120@10 F260 R400@50",
    "id,tstart,tstop,event / a,0,50,0 / a,50,120,1 / b,0,400,0": "F120 R400",
    "id,start,stop,event / A,0,400,1 / A,400,900,1 / A,900,1500,0 / B,0,700,1 / B,700,1400,0": LOG,
    "time,n.risk,n.event,n.censor / 120,6,1,1 / 260,4,2,2": "F120 R120 F260x2 R260x2",
    # tallies
    "from,to,failed,withdrawn / 0,100,2,1 / 100,300,3,4": "I0-100x2 I100-300x3 R100 R300x4",
    "Age,Number tested,Number failed / 100,10,0 / 250,8,3": "R100x10 L250x3 R250x5",
    "start,end,failures / 0,100,4 / 100,300,2": "4/0-100 2/100-300",
    "month,cumulative failures / 1,4 / 2,6 / 3,7": "4/0-1 2/1-2 1/2-3",
    "machine,hours,failures / a,900,3 / b,400,0": "3/900 0/400",
    "time,failed,suspended / 120,1,0 / 260,1,0 / 400,0,1": THREE,
    "Hours,Failures,Suspensions / 0-100,3,1 / 100-250,2,5": "I0-100x3 I100-250x2 R100 R250x5",
    'time,failures,suspensions / "1,000.0",2,1 / "2,500",3,0': "F1000x2 R1000 F2500x3",
    "Year,Failures / 2019,3 / 2020,2 / 2021,4": "3/0-1 2/1-2 4/2-3",
    "Month,Failures / Dec-23,3 / Jan-24,2": "3/0-1 2/1-2",
    "year,hours,failures / 2019,8000,3 / 2020,7000,2 / 2021,8100,4": "3/8000 2/7000 4/8100",
    "hours,failures / 1100,3 / 1200,2 / 1300,4 $ --kind periods": "3/1000-1100 2/1100-1200 4/1200-1300",
    "failures,number of failures,right censored,number right censored / 120,1,400,5 / 260,2,,": "F120 F260x2 R400x5",
    "lower,upper / 100,200 / 400,99999": "I100-200 R400",
    # rows that are no records
    "unit,time,event / A,0,Installed / A,400,F / A,900,end / Failures: 1": "A:start0 A:F400 A:end900",
    "group,exposure,failures / Total,3500,9 / A,1000,3 / B,2500,6": "3/1000 6/2500",
    "group,exposure,failures / A,1000,3 / B,2000,5 / ,3000,8 / C,500,1 / D,700,0 / ,1200,1 / ,4200,9": "3/1000 5/2000 1/500 0/700",
    "site,group,exposure,failures / N,A,1000,3 / N,B,2000,5 / N Total,,3000,8 / S,C,500,1 / S Total,,500,1": "3/1000 5/2000 1/500",
    "grupo;exposição;falhas / A;500;3 / B;1.000,5;5 / Soma;1.500,5;8 / Média;750,25;4": "3/500 5/1000.5",
    "id,hours,status / a,120,F / b,260,F / c,400,S /  / Average,260, / Min,120, / Max,400, / Count,3,": THREE,
    "id,hours,status / Max,120,F / Total,260,F / Mean,400,S": THREE,
    "hours,status,mode / 120,F,Total loss / 260,F,wear / 400,S,": THREE,
    "hours,status / 100,F / 200,F / 300,S": "F100 F200 R300",
    "hours,status / ===,=== / 120,F / # checked by the planner / 260,F / 400,S / Source: CMMS, exported in May": THREE,
    "hours / 120 / 260 / 400+ /  / + means still running": THREE,
    "Time,Status / hours, / 120,F / 260,F / 400,S": THREE,
    # columns that only look as if they mattered
    "unit,time,status,valve / a,120,F,open / b,260,F,closed / c,400,S,open": THREE,
    "unit,time,event,status / A,10,leak,Open / A,15,leak,Closed / A,20,end,": "A:F10 A:F15 A:end20",
    "unit,time,event,status / A,10,leak,Cancelled / A,15,leak,Closed / A,20,end,Open": "A:F15 A:end20",
    "unit,time,event / A,10,1 / A,20,2 / B,30,1": "A:F10 A:F20 B:F30",
    f"unit,date,priority / A,2024-01-11,1 / A,2024-01-21,2 $ {MONTH}": "A:F10 A:F20 A:end30",
    "id,hours,d / A,10,1 / A,30,0 $ --column status=d --kind events --value 1=failed --value 0=running": "A:F10 A:end30",
    # clocks and meters
    "part,km at install,km at removal,status / a,1000,1120,F / b,50,310,F / c,700,1100,S": THREE,
    "Hours on,Hours off / 0,120 / 120,380 / 380, $ --observed-until 780": THREE,
    "unit,hours since overhaul,event / A,400,F / A,1000,pm / A,300,F / A,500,end": "A:F400 A:pm1000 A:F1300 A:end1500",
    "unit,time,event / B,1400,end / A,900,F / A,400,F / B,700,F / A,1500,end": LOG,
    "unit,time,event / A,1500,end / A,900,F / A,400,F / B,1400,end / B,700,F": LOG,
    "unit,time,event / A,400,F / ,900,F / ,1500,end / B,700,F / ,1400,end": LOG,
    "unit,time,event / A,400,F / A,900,F / B,700,F $ --observed-until A=1500 --observed-until B=1400": LOG,
    "unit,time,event / A,400,F $ --observed-until 900 --fleet B": "A:F400 A:end900 B:end900",
    "unit,time,event / A,0,start / A,50,end / A,50,start / A,70,F / A,90,end": "A:start0 A:F70 A:end90",
    "Máquina;Horómetro;Evento / A;400;Falla / A;900;Fallo / A;1500;Fin / B;700;Falla / B;1400;Fin": LOG,
    "Pump,1st failure,2nd failure,Current hours / A,400,900,1500 / B,700,-,1400": LOG,
    "End,Failure 2,Failure 1,Unit / 1500,900,400,A / 1400,,700,B": LOG,
    "unit,TBF1,TBF2 / A,400,500 / B,700,": "A:F400 A:F900 B:F700",
    # dates
    "Serial,Installed,Removed / a,2024-01-01,2024-01-13 / b,2024-01-05,in service $ --observed-until 2024-01-31": "F12 R26",
    f"asset,date,type,Cancelled / A,2024-01-11,CM,N / A,2024-01-21,CM,Y $ {MONTH}": "A:F10 A:end30",
    "Serial,Install date,Failure date / a,2024-01-01,2024-01-13 / b,2024-01-05, $ --observed-until 2024-01-31": "F12 R26",
    "Serial,Installed,Removed / a,2024-01-01,2024-01-13 / b,2024-01-05,00.00.0000 $ --observed-until 2024-01-31": "F12 R26",
    "asset,installed,date / A,2024-01-01,2024-01-11 / A,2024-01-01,2024-01-21": "A:F10 A:F20 A:end20",
    f"asset,when,kind / A,2024-01-11,CM / A,2024-01-21,overhaul $ {MONTH}": "A:F10 A:pm20 A:end30",
    f"asset,date,status / A,2024-01-11,COMP / A,2024-01-21,CAN / B,2024-01-22,WAPPR $ {MONTH}": "A:F10 A:end30 B:end30",
    f"asset,date,type,System status / A,2024-01-11,CM,TECO CNF / A,2024-01-12,CM,TECO DLFL / A,,CM,CRTD $ {MONTH}": "A:F10 A:end30",
    f"asset,date,type / A,2024-01-11,CM / A,tbd,INSP $ {MONTH} --failure-order CM": "A:F10 A:end30",
    f"asset,date,type,text / A,2024-01-11,PM,Monthly lube / A,2024-01-21,PM,Rebuild $ {MONTH} --ignore-order lube": "A:pm20 A:end30",
    f"Equipo;Fecha;Tipo de orden / A;11 de enero de 2024;Correctivo $ {MONTH}": "A:F10 A:end30",
}


@pytest.mark.parametrize("table", READ_AS_THEY_ARE)
def test_it_is_read_with_no_question(file, table):
    text, flags = with_flags(table)
    assert records(read_records(file(text), **keywords(flags))) == READ_AS_THEY_ARE[table]


@pytest.mark.slow
@pytest.mark.parametrize("table", READ_AS_THEY_ARE)
def test_it_is_read_the_same_under_its_pins(file, table):
    text, flags = with_flags(table)
    assert records(read_records(file(text), **audit(file(text), **keywords(flags)).options)) == READ_AS_THEY_ARE[table]


# What each remedy of a question or a note leads to, in the order in which they are offered.
REMEDIES = {
    "installed,failed on,hours / 2020-01-01,2020-06-01,120 / 2020-01-01,2020-09-01,260 / 2020-02-01,,400": [THREE, "F120 F260 F400"],
    "hours,status,failed / 120,F,1 / 260,F,0 / 400,S,0": [THREE, "F120 R260 R400"],
    "hours,status / 120,2 / 260,2 / 400,1": [THREE, "R120 R260 F400"],
    "hours,failed / 120,x / 260,x / 400,": [THREE, "R120 R260 F400"],
    "id,hours,type,status / a,120,X,1 / b,260,Y,1 / c,400,X,0": [THREE, "R120 R260 F400"],
    "id,hours,type / a,120,Failed / b,260,Failed / c,400,Fitted": ["F120 F260 F400", THREE, "a:F120 b:F260"],
    "hours,status / 120,Wear / 260,Wear / 400,Suspended": [THREE, "R120 R260 R400", "R400", THREE],
    "hours,mode / 120,wear / 260,crack / 400,": [THREE, "F120 F260 F400"],
    "hours,d / 120,1 / 260,1 / 400,0": [None, "F120 F260 F400"],
    "hours,off on / 120,2024-01-13 / 260,2024-02-13 / 400,": [THREE, "F120 F260 F400"],
    "Op Std,status / 120,F / 260,F / 400,S": [THREE],
    "time,status,k / 120,F,1 / 260,F,2 / 400,S,30": ["F120 F260x2 R400x30", THREE],
    "time,status,Number / 120,F,2 / 260,F,1 / 400,S,2": ["F120x2 F260 R400x2", THREE],
    "time,status,age at start / 120,F,20 / 260,F,0 / 400,S,100": ["F120@20 F260 R400@100", "I20-120 L260 R400", "F100 F260 R300", THREE],
    "time,status,next look / 120,F,150 / 260,F,300 / 400,S,": ["I120-150 I260-300 R400", THREE],
    "time,upper,status / 120,150,F / 400,,S": ["I120-150 R400", "F120 R400"],
    "start,end / 10,120 / 50,260": ["I10-120 I50-260", "F120@10 F260@50", "F110 F210"],
    "hours,failures / 100,4 / 300,2": ["4/0-100 2/100-300", "4/100 2/300", "F100x4 F300x2"],
    "hours,n,failed / 100,10,3 / 200,7,4": ["L100x3 R100x7 L200x4 R200x3", "F100x3 F200x4 R200x3", "3/0-100 4/100-200", None],
    "time,failures,suspensions / 10,2,0 / 20,3,0 / 30,0,4": ["F10x2 F20x3 R30x4"],
    "time,failures,suspensions / 10,2,0 / 25,3,4": ["I0-10x2 I10-25x3 R25x4"],
    "hours,inspected,failed / 100,10,3 / 200,7,4": ["I0-100x3 I100-200x4 R200x3"],
    "time,failures / 10,4 / 20,2 / 30,1": ["I0-10x4 I10-20x2 I20-30"],
    "time,failures / 10,4 / 20,2 / 30,1 $ --column exposure=time": ["4/0-10 2/10-20 1/20-30"],
    "hours,failed,survived / 100,3,2 / 250,4,1": ["F100x3 R100x2 F250x4 R250", "L100x3 R100x2 L250x4 R250", "3/0-100 4/100-250", None],
    "hours / 120 / 260 / 400*": [THREE, "F120 F260 F400"],
    "hours / 120 / 260 / 400 / 780": ["F120 F260 F400", "F120 F260 F400 F780"],
    "time,status,No. of bearings / 120,F,1 / 260,F,4 / 400,S,6": ["F120 F260x4 R400x6", THREE],
    "sn,hours,type,outcome / a,120,Mk1,Seized / b,260,Mk2,Seized / c,400,Mk1,OK $ --value Seized=failed": ["F120 F260 R400", "F120 F260 F400"],
    f"asset,date,type,Completed / A,2024-01-11,CM,2024-01-12 / A,2024-01-21,CM, $ {MONTH}": ["A:F10 A:end30", "A:F10 A:F20 A:end30"],
    f"asset,date,type,stage / A,2024-01-11,CM,Done / A,2024-01-21,CM,Open $ {MONTH}": ["A:F10 A:end30", "A:F10 A:F20 A:end30"],
    "time / 12 / 40 / 95": ["1:F12 1:F40 1:F95"],
    "group,exposure,failures / A,1000,3 / B,2000,5 / Fleet,3000,8": ["3/1000 5/2000", "3/1000 5/2000 8/3000"],
    "unit,hours / A,400 / A,900 / B,700": ["A:F400 A:F900 B:F700", "F400 F700 F900"],
    "TBF / 10 / 25 / 45 / 70 / 90": ["1:F10 1:F25 1:F45 1:F70 1:F90", "F10 F25 F45 F70 F90", "1:F10 1:F35 1:F80 1:F150 1:F240"],
    "Pump,TBF / A,400 / A,500 / B,700": ["A:F400 A:F900 B:F700", "1:F400 1:F900 1:F1600"],
    "unit,hours,event / A,400,F / A,900,F / A,100,F / A,300,F": ["F100 F300 F400 F900", "A:F400 A:F900 A:F1000 A:F1200", "A:F400 A:F1300 A:F1400 A:F1700", "A:F100 A:F300 A:F400 A:F900"],
    "unit,hours,event / A,400,F / A,1000,pm / A,300,F / A,700,end": ["A:F400 A:pm1000 A:F1300 A:end1700", None],
    "unit,hours,event / A,400,F / A,0,new meter / A,300,F": ["A:F400 A:F700", "A:F300 A:F400"],
    "unit,hours,event / A,400,F / A,600,Lubrication / A,900,end": ["A:F400 A:pm600 A:end900", None, "A:F400 A:end900", "A:F400 A:F600 A:end900"],
    "unit,hours,event / A,400,Failure / A,900,Snapshot / B,700,Snapshot": ["A:F400 A:pm900 B:pm700", "A:F400 A:end900 B:end700", "A:F400", "A:F400 A:F900 B:F700"],
    "unit,time,event,hours now / A,400,F,1500 / A,900,F,1500 / B,700,F,1400": [LOG, "A:F400 A:F900 B:F700"],
    "unit,time,event,first reading / A,400,F,100 / A,900,end,100": ["A:start100 A:F400 A:end900", "A:F400 A:end900"],
    "unit,F1,F2,end / A,400,100,1500 / B,700,,300": ["A:F400 A:F500 A:end2000 B:F700 B:end1000", None],
    "asset,date,type,hours / A,2024-01-01,CM,2 / A,2024-03-01,CM,5": [None, "A:F2 A:F5"],
    f"asset,reported,finished / A,2024-01-11,2024-01-13 $ {MONTH}": ["A:F10 A:end30", "A:F12 A:end30", None],
    "unit,start date,end date / A,2024-01-01,2024-01-21 / A,2024-01-21,2024-01-31": ["F10 F20", None],
    "asset,date,since / A,2024-02-10,2024-01-01 / A,2024-02-20,2024-01-01": ["A:F40 A:F50 A:end50", None],
    f"asset,date,type,status / A,2024-01-11,CM,Closed / A,2024-01-21,CM,Z9 $ {MONTH}": ["A:F10 A:F20 A:end30", "A:F10 A:end30", "A:F10 A:F20 A:end30"],
    f"asset,date,type,status / A,2024-01-11,CM,Closed / A,2024-01-21,CM,Open $ {MONTH} --fleet A": ["A:F10 A:F20 A:end30"],
    f"asset,date,type / A,2024-01-11,CM / A,2024-01-21,PM $ {MONTH} --fleet A": ["A:F10 A:end30", "A:F10 A:pm20 A:end30"],
    f"asset,date,text / A,2024-01-11,Breakdown / A,2024-01-21,Overhaul $ {MONTH}": ["A:F10 A:pm20 A:end30", "A:F10 A:end30", "A:F10 A:F20 A:end30"],
    "asset,date / A,2024-01-11 $ --commissioned A=2024-01-01 --commissioned B=2024-01-21 --observed-until 2024-01-31": ["A:F10 A:end30 B:end10"],
    "asset,date / A,01/02/2024 $ --commissioned 2024-01-01": ["A:F31 A:end31", "A:F1 A:end1"],
}  # fmt: skip


@pytest.mark.slow
@pytest.mark.parametrize("table", REMEDIES)
def test_each_remedy_typed_as_shown_leads_to_its_reading(file, table):
    """None stands for a remedy whose condition this table contradicts, or that leads to a further question."""
    text, flags = with_flags(table)
    try:
        message = " ".join(note.message for note in read_records(file(text), **keywords(flags)).warnings)
    except bm.InputError as error:
        message = str(error)
    found = []
    for remedy in remedies(message).values():
        stated = [] if {"exposure=time", "--kind"} <= {*flags, *remedy} else flags  # it takes the place of that flag
        try:
            found.append(records(read_records(file(text), **keywords([*stated, *remedy]))))
        except bm.InputError:
            found.append(None)
    assert found == REMEDIES[table], message


def test_several_files_make_one_table(file, cli):
    first = file("Hours,Event / 400,F / 900,F / 1500,end / Total,2800", "A.csv")
    second = file("Event,Hours / F,700 / end,1400", "B.csv")
    assert records(bm.read_events([first, second])) == LOG
    assert cli("fit", first, second, "--json", "--draws", 40).json["data"]["exposure"] == 2900
    with pytest.raises(bm.InputError, match="row 3 of B, column 'Hours'"):
        bm.read_events([first, file("Event,Hours / F,700 / end,x", "B.csv")])
    with pytest.raises(bm.InputError, match="same units"):
        bm.read_events([first, file("Event,Days / F,700", "B.csv")])


def test_the_names_of_files_may_give_the_status_or_the_group(file):
    paths = [file("hours / 120 / 260", "failures.csv"), file("hours / 400", "suspensions.csv")]
    assert records(read_records(paths)) == THREE
    paths = [file("hours,status / 120,F", "north.csv"), file("hours,status / 400,S", "south.csv")]
    assert read_records(paths, columns={"group": "file"}).rows["group"].tolist() == ["north", "south"]


def test_a_dash_is_standard_input(cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"hours\n120\n260\n400+\n")))
    data = cli("fit", "-", "--json", "--draws", 40).json["data"]
    assert (data["source"], data["failures"], data["exposure"]) == ("standard input", 2, 780)


def test_the_checks_of_a_log_take_a_path_or_a_frame(file):
    path = file("unit,time,event / A,30,F / A,70,F / A,200,end / B,200,end")
    for source in (path, pd.read_csv(path)):
        assert bm.mean_cumulative(source)["mcf"].tolist() == [0.5, 1.0]
        assert bm.trend_tests(source)["statistic"]["laplace"] == pytest.approx(-100 / (2 * 200**2 / 12) ** 0.5)
    with pytest.raises(bm.InputError, match="needs an event log"):
        bm.trend_tests(bm.read_lifetimes(file("time / 5")))


def test_an_overhaul_between_two_spells_sets_the_age_of_the_second(file):
    log = read_records(file("unit,time,event / A,40,F / A,100,end / A,250,pm / A,300,start / A,340,F / A,400,end"))
    assert log.cycles[["entry", "exit"]].to_numpy().tolist() == [[0, 100], [50, 150]]
    assert (log.failures["age"].tolist(), log.in_service.ages.tolist()) == ([40, 90], [150])
    with pytest.raises(bm.InputError, match=r"row 3.*outside this unit's spells"):
        read_records(file("unit,time,event / A,100,end / A,200,F / A,300,start / A,400,end"))


def test_a_cost_that_cannot_be_read_stops_only_a_question_that_uses_it(file):
    log = read_records(file("unit,time,event,cost / A,10,F,5 / A,20,F,tbc / A,30,F,7 / A,40,end,"))
    assert "costs_unread" in codes(log)
    with pytest.raises(bm.InputError, match="row 3, column 'cost': 'tbc'"):
        bm.overhaul(bm.PowerLaw().fit(log, draws=40), preventive=10, repair="recorded")


def test_the_most_modes_may_stand_beside_a_survivor():
    rows = pd.DataFrame({"time": 5, "status": [*["F"] * 200, "S"], "mode": [*map("m{}".format, range(200)), ""]})
    assert len(bm.read_lifetimes(rows).modes) == 200


@pytest.mark.parametrize(
    ("name", "hours"), [("horas", 1), ("dia", 8), ("Dias úteis", 8), ("turnos", 8), ("semanas", 40)]
)
def test_a_calendar_knows_portuguese(name, hours):
    assert bm.Calendar().convert(1, name, "hours") == pytest.approx(hours)
