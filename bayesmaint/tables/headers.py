"""The names that people give to columns, and the row in which they stand."""

import re
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache
from statistics import median_low

from bayesmaint.core.spelling import phrases, plain
from bayesmaint.core.spelling import unit_named as unit_named
from bayesmaint.tables.words import YES_IS_CENSORED, YES_IS_FAILED

ROWS_SEARCHED = 100  # for the header

ON_THE_CLOCK = ("time", "time_between", "entry", "upper", "exposure", "scale", "age")  # these may name their unit

_EVENT = phrases("event, event type, evento, tipo de evento, ocorrencia, failure type, tipo de falha")
_ORDER = phrases("""type, order type, work type, work order type, wo type, pmtype, pm type, maintenance type, tipo,
    tipo de ordem, tipo de os, tipo de manutencao, tipo manutencao""")
_STATUS = phrases("status, state, estado, situacao, censoring, censor, cens, censura, f s, f or s")
_FLAGS = YES_IS_FAILED | YES_IS_CENSORED

# For each column, its other names. A later set is tried only if no header is in an earlier one.
SYNONYMS: dict[str, Sequence[frozenset[str]]] = {
    "unit": [
        phrases("""asset, asset id, asset number, equipment, equipment id, machine, machine id, unit id, vehicle,
            equipamento, maquina, ativo, veiculo"""),
        phrases("system, serial, serial number, tag, truck, engine, unidade, sistema, numero de serie, caminhao"),
        phrases("id, item"),
    ],
    "time": [
        phrases("""age, life, lifetime, time to failure, ttf, failure time, operating time, operating hours,
            running hours, run hours, hour meter, odometer, mileage, tempo, idade, vida, tempo de vida, tempo ate falha,
            tempo ate a falha, tempo de operacao, horas de operacao, horimetro, hodometro, quilometragem, hours, hrs,
            horas, days, dias, weeks, semanas, months, meses, years, anos, km, miles, cycles, ciclos"""),
    ],
    "time_between": [
        phrases("tbf, time between failures, hours between failures, days between failures, tef, tempo entre falhas")
    ],
    "event": [_EVENT, _ORDER, _STATUS | _FLAGS],
    "status": [_STATUS | (_FLAGS - _EVENT), _EVENT, _ORDER],
    "count": [phrases("quantity, qty, frequency, freq, number of units, quantidade, qtd, qtde, contagem, frequencia")],
    "entry": [phrases("entry age, entry time, age at entry, entrada, idade de entrada, idade inicial")],
    "upper": [phrases("upper bound, upper limit, superior, limite superior")],
    "mode": [phrases("failure mode, modo, modo de falha"), phrases("cause, causa, failure type, tipo de falha")],
    "group": [phrases("grupo"), phrases("fleet, batch, frota, lote")],
    "date": [
        phrases("""data, failure date, event date, order date, replacement date, data da falha, data de falha,
            data do evento, data da troca, data de troca, datetime, timestamp, data hora"""),
        phrases("start date, basic start date, bscstartdate, data de inicio, data inicio, data de abertura"),
    ],
    "text": [phrases("description, short text, originalshorttext, descricao, texto, texto breve")],
    "cost": [phrases("total cost, actual cost, custo, custo total")],
    "commissioned": [phrases("commissioning date, in service date, comissionamento, data de comissionamento")],
    "installed": [phrases("install date, installation date, fitted, instalacao, instalado, data de instalacao")],
    "removed": [phrases("removal date, replaced, remocao, removido, retirada, data de remocao, data de retirada")],
    "found": [phrases("finding, encontrado, achado"), phrases("result, condition, resultado, condicao")],
    "exposure": [phrases("exposicao, total time, tempo total")],
    "failures": [phrases("number of failures, falhas, numero de falhas")],
    "defects": [phrases("number of defects, defeitos, numero de defeitos")],
    "units": [phrases("number of units, unidades")],
    "repair_days": [phrases("days to repair, repair time days, dias de reparo, tempo de reparo dias, reparo dias")],
    "repair_hours": [
        phrases("hours to repair, repair time hours, repair time h, horas de reparo, tempo de reparo horas"),
        phrases("tempo de reparo h, reparo horas"),
    ],
    "component": [phrases("componente"), phrases("part, peca, name, nome, item")],
    "shape": [phrases("forma")],
    "scale": [phrases("escala, characteristic life, vida caracteristica")],
    "age": [phrases("idade")],
    "scenario": [phrases("cenario")],
}
_ALL_NAMES = {plain(column) for column in SYNONYMS}.union(*(names for sets in SYNONYMS.values() for names in sets))


def unit_in(header: str) -> str | None:
    """The unit of 'Age (h)' or 'Horas de operação'."""
    words = plain(header).split() or [""]
    return unit_named(words[-1]) or unit_named(words[0])


def candidates(column: str, headers: Collection[str]) -> list[str]:
    """The headers that best name `column`."""
    for names in [{plain(column)}, *SYNONYMS.get(column, [])]:
        if matches := [header for header in headers if _readings(header, column in ON_THE_CLOCK) & names]:
            return matches
    return []


@lru_cache(maxsize=4096)
def _readings(header: str, timed: bool) -> frozenset[str]:
    """A header with and without a closing unit, of time or money."""
    whole = plain(re.sub(r"\((\w{0,2}[$€£]|usd|brl|eur|aud|gbp)\)$", "", header.casefold()))
    stem, _, last = whole.rpartition(" ")
    bare = re.sub(r" (in|em)$", "", stem) if timed and unit_named(last) else whole
    return frozenset({whole, bare, whole.replace("labor", "labour")})


def find_header(rows: Iterable[Sequence[str]], named: Iterable[str]) -> tuple[int, tuple[int, int]]:
    """The position of the header among the first rows, and its merit: how many names are known, and how many there are.

    It is the first row that holds the most known names and no number, or failing that the first row of usual length.
    """
    names = _ALL_NAMES | set(map(plain, named))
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
    return best, (known[best], len(filled[best]))
