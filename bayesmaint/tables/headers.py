"""The names that people give to columns, and the row in which they stand."""

import re
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache
from statistics import median_low

from bayesmaint.core.text.spelling import phrases, plain
from bayesmaint.core.text.spelling import unit_named as unit_named
from bayesmaint.tables.words import YES_IS_CENSORED, YES_IS_FAILED

ON_THE_CLOCK = (  # these may name their unit
    *("time", "time_between", "entry", "upper", "exposure", "scale", "age"),
    *("lower", "meter_in", "meter_out", "failure_times", "suspension_times"),
)

EVENT_NAMES = phrases("""event, event type, evento, tipo de evento, ocorrencia, failure type, tipo de falha,
    tipo de falla, event f e, event f failure e end""")
ORDER_NAMES = phrases("""type, order type, work type, work order type, wo type, pmtype, pm type, maintenance type, tipo,
    tipo de ordem, tipo de os, tipo de manutencao, tipo manutencao, tipo de orden, clase de orden,
    tipo de mantenimiento, tipo de trabajo, job type, notification type, notifictn type, auart""")
STATUS_NAMES = phrases("""status, state, estado, situacao, situacion, censoring, censor, cens, censura, f s, f or s,
    state f or s, state f s, status f s, censor code, censoring indicator, censor flag, censoring type""")
FLAG_NAMES = YES_IS_FAILED | YES_IS_CENSORED

# For each column, its other names. A later set is tried only if no header is in an earlier one.
SYNONYMS: dict[str, Sequence[frozenset[str]]] = {
    "unit": [
        phrases("""asset, asset id, asset number, equipment, equipment id, machine, machine id, unit id, vehicle,
            equipamento, maquina, ativo, veiculo"""),
        phrases("system, serial, serial number, tag, truck, engine, unidade, sistema, numero de serie, caminhao"),
        phrases("""assetnum, asset no, asset name, equipment no, equipment number, equnr, system id, serial no, sn,
            unit no, unit number, machine no, vehicle id, equipo, activo, vehiculo, unidad"""),
        phrases("id, item"),
        phrases("functional location, functional loc, local de instalacao, ubicacion tecnica"),
    ],
    "time": [
        phrases("""age, life, lifetime, time to failure, ttf, failure time, operating time, operating hours,
            running hours, run hours, hour meter, odometer, mileage, tempo, idade, vida, tempo de vida, tempo ate falha,
            tempo ate a falha, tempo de operacao, horas de operacao, horimetro, hodometro, quilometragem, hours, hrs,
            horas, days, dias, weeks, semanas, months, meses, years, anos, km, miles, cycles, ciclos"""),
        phrases("""state end time, time to f or s, time failed, time to event, tiempo, edad, horas de operacion,
            tiempo de operacion, tiempo hasta la falla, horometro, odometro, kilometraje"""),
    ],
    "time_between": [
        phrases("""tbf, time between failures, hours between failures, days between failures, tef, tempo entre falhas,
            tiempo entre fallas, tiempo entre fallos""")
    ],
    "event": [EVENT_NAMES, ORDER_NAMES, STATUS_NAMES | FLAG_NAMES],
    "status": [STATUS_NAMES | (FLAG_NAMES - EVENT_NAMES), EVENT_NAMES, ORDER_NAMES],
    "count": [
        phrases("""quantity, qty, frequency, freq, number of units, quantidade, qtd, qtde, contagem, frequencia,
            number in state, number in group, counts, cantidad, frecuencia""")
    ],
    "entry": [
        phrases("""entry age, entry time, age at entry, entrada, idade de entrada, idade inicial, edad de entrada,
            edad inicial, left truncation, truncation age, truncation time""")
    ],
    "upper": [phrases("upper bound, upper limit, superior, limite superior")],
    "mode": [
        phrases("failure mode, modo, modo de falha, modo de falla, modo de fallo"),
        phrases("cause, causa, failure type, tipo de falha, tipo de falla"),
    ],
    "group": [phrases("grupo"), phrases("fleet, batch, frota, lote, flota")],
    "date": [
        phrases("""data, failure date, event date, order date, replacement date, data da falha, data de falha,
            data do evento, data da troca, data de troca, datetime, timestamp, data hora, fecha, fecha de falla,
            fecha de fallo, fecha del evento"""),
        phrases("start date, basic start date, bscstartdate, data de inicio, data inicio, data de abertura"),
    ],
    "text": [phrases("description, short text, originalshorttext, descricao, texto, texto breve, descripcion")],
    "cost": [
        phrases("total cost, actual cost, custo, custo total, costo, coste, costo total, coste total"),
        phrases("total act costs, total actual costs, acttotalcost"),
    ],
    "commissioned": [
        phrases("""commissioning date, in service date, comissionamento, data de comissionamento, start up date,
            puesta en marcha, fecha de puesta en marcha""")
    ],
    "installed": [
        phrases("""install date, installation date, fitted, instalacao, instalado, data de instalacao, date installed,
            date fitted, instalacion, fecha de instalacion""")
    ],
    "removed": [
        phrases("""removal date, replaced, remocao, removido, retirada, data de remocao, data de retirada, date removed,
            retiro, retirado, fecha de retiro""")
    ],
    "found": [
        phrases("finding, encontrado, achado, hallazgo"),
        phrases("result, condition, resultado, condicao, test result, outcome, resultado do teste"),
    ],
    "exposure": [phrases("exposicao, total time, tempo total, exposicion, tiempo total")],
    "failures": [
        phrases("number of failures, no of failures, falhas, numero de falhas, fallas, fallos, numero de fallas")
    ],
    "defects": [phrases("number of defects, defeitos, numero de defeitos, defectos")],
    "tests": [phrases("number of tests, testes, ensaios, numero de testes")],
    "units": [phrases("number of units, unidades")],
    "repair_days": [
        phrases("""days to repair, repair time days, dias de reparo, tempo de reparo dias, reparo dias,
            dias de reparacion""")
    ],
    "repair_hours": [
        phrases("hours to repair, repair time hours, repair time h, horas de reparo, tempo de reparo horas"),
        phrases("tempo de reparo h, reparo horas, horas de reparacion"),
    ],
    "component": [phrases("componente"), phrases("part, peca, pieza, name, nome, nombre, item")],
    "shape": [phrases("forma")],
    "scale": [phrases("escala, characteristic life, vida caracteristica")],
    "age": [phrases("idade, edad")],
    "scenario": [phrases("cenario, escenario")],
    "lower": [
        phrases("""lower bound, lower limit, inferior, limite inferior, last inspected, last inspection, last good,
            last seen working, last ok""")
    ],
    "suspensions": [
        phrases("""number of suspensions, suspended, censored, number censored, number suspended, n censor,
            right censored, withdrawn, withdrawals, removed, running, suspension, suspensoes, censuras, censurados,
            suspensiones, suspendidos""")
    ],
    "passed": [phrases("number passed, not failed, not cracked")],
    "at_risk": [phrases("n risk, number at risk, units at risk, number entering, entering, em risco, en riesgo")],
    "inspected": [
        phrases("""number inspected, units inspected, n inspected, tested, number tested, units tested, examined,
            sample size, inspecionados, inspecionadas, inspeccionados, inspeccionadas""")
    ],
}
_ALL_NAMES = {plain(column) for column in SYNONYMS}.union(*(names for sets in SYNONYMS.values() for names in sets))
_ALL_NAMES |= {name.replace(" ", "") for name in _ALL_NAMES}
_PAIRED = phrases("left, right, start, stop, end, from, to, start time, end time, time1, time2")


def unit_in(header: str) -> str | None:
    """The unit of 'Age (h)' or 'Horas de operação'."""
    words = plain(header).split() or [""]
    return unit_named(words[-1]) or unit_named(words[0])


@lru_cache(maxsize=4096)
def words_in(header: str) -> frozenset[str]:
    """The words of 'lastInspected_2'."""
    return frozenset(plain(re.sub(r"(?<=[a-z])(?=[A-Z0-9])", " ", header)).split())


def candidates(column: str, headers: Collection[str]) -> list[str]:
    """The headers that best name `column`."""
    for names in [frozenset({plain(column)}), *SYNONYMS.get(column, [])]:
        if matches := [header for header in headers if is_among(header, names, column in ON_THE_CLOCK)]:
            return matches
    return []


def is_among(header: str, names: frozenset[str], timed: bool = False) -> bool:
    """`timed` allows a closing unit of time. WORKTYPE is 'work type'."""
    return not _readings(header, timed).isdisjoint(_with_joined(names))


def is_known(header: str) -> bool:
    return not _readings(header, True).isdisjoint(_ALL_NAMES)


@lru_cache(maxsize=512)
def _with_joined(names: frozenset[str]) -> frozenset[str]:
    return names | {name.replace(" ", "") for name in names if len(name) > 5}


@lru_cache(maxsize=4096)
def _readings(header: str, timed: bool) -> frozenset[str]:
    """A header with and without a closing unit, of time or money, or a closing hint such as (Y/N)."""
    whole = plain(re.sub(r"\((\w{0,2}[$€£]|usd|brl|eur|aud|gbp|\w+ ?/ ?\w+)\)$", "", header.casefold()))
    stem, _, last = whole.rpartition(" ")
    bare = re.sub(r" (in|em|en)$", "", stem) if timed and stem and unit_named(last) else whole
    return frozenset({whole, bare, whole.replace("labor", "labour")})


def find_header(rows: Iterable[Sequence[str]], named: Iterable[str]) -> tuple[int, tuple[int, int]]:
    """The position of the header among the first rows, and its merit: how many names are known, and how many there are.

    It is the first row that holds the most known names and no number, or failing that the first row of usual length.
    """
    names = _ALL_NAMES | _PAIRED | set(map(plain, named))
    filled = [[cell.strip()[:100] for cell in row if cell.strip()] for row in rows]
    if not any(filled):
        return 0, (0, 0)
    usual = median_low([len(row) for row in filled if row])
    known = [
        0
        if any(re.fullmatch(r"[\d.,/:\s-]+", cell) and plain(cell) not in names for cell in row)
        else sum(bool(_readings(cell, True) & names) for cell in row)
        for row in filled
    ]
    best = known.index(max(known)) if any(known) else next(at for at, row in enumerate(filled) if len(row) >= usual)
    if not any(known) and best and len(filled[best - 1]) > 1 and re.search(r"\d", "".join(filled[best])):
        best -= 1  # a header that leaves some columns without a name
    return best, (known[best], len(filled[best]))
