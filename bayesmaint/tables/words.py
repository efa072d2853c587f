"""The words that people write in cells, in English, Portuguese and Spanish."""

import re
from collections.abc import Collection, Mapping, Sequence
from difflib import get_close_matches

from bayesmaint.core.text.spelling import phrases
from bayesmaint.core.text.spelling import plain as plain

IGNORE = "ignore"  # as the meaning of a word: its rows are not read
BLANK = "(blank)"  # as a word: the empty cell

FAILED = phrases("""f, fail, failed, failure, falha, falhou, falhado, corrective, corretiva, manutencao corretiva,
    falla, fallo, fallado, fallada, correctivo, correctiva, mantenimiento correctivo""")
BROKEN = phrases("""breakdown, broken, fault, repair, cm, corrective maintenance, emergency, unplanned, unscheduled,
    quebra, quebrou, quebrado, avaria, pane, reparo, emergencial, averia, averiado, rotura, roto, reparacion""")
CENSORED = phrases("""s, running, suspended, suspension, susp, censored, censor, cens, right censored, survived,
    still running, working, operating, in service, suspenso, suspensa, suspensao, censura, censurado, censurada,
    funcionando, operando, em operacao, em servico, suspendido, suspendida, en servicio, en operacion,
    en funcionamiento""")
PREVENTIVE = phrases("""pm, p m, overhaul, overhauled, preventive, preventative, preventive maintenance,
    preventative maintenance, renewal, preventiva, preventivo, manutencao preventiva, revisao, revisao geral,
    mantenimiento preventivo, revision general, rebuild, rebuilt, renewed, refurbished, refurbishment, reconditioned,
    major overhaul, general overhaul""")
ROUTINE = phrases("""pm, p m, preventive, preventative, preventive maintenance, preventative maintenance, preventiva,
    preventivo, manutencao preventiva, mantenimiento preventivo""")  # these need not leave a unit as new
# In a log, one of these ends the observation only where it closes a unit's history: 'current' may also be a fault.
UNFAILED = phrases("""active, current, in use, in operation, operational, still in service, still working, ongoing,
    to date, today, now, present, survivor, surviving, unfailed, not failed, no failure, alive, ok, good, healthy,
    intact, runout, run out, retired, sold, decommissioned, current hours, current age, current reading, last reading,
    latest, ativo, ativa, atual, em uso, sem falha, nao falhou, activo, activa, actual, en uso, operativo, sin falla,
    sin fallo""")
_NEW_METER = re.compile(
    r"(?=.*\b(h(ou)?r? ?)?(meter|odometer|counter|clock|horimetro|hodometro|horometro|odometro|contador)\b)"
    r".*\b(replac|chang|reset|new|swap|roll|troca|substitu|zerad|novo|cambi|reempla|nuevo|reinici).*"
)

REMOVED = phrases("""removed, scrapped, discarded, taken out, withdrawn, removido, removida, retirado, retirada,
    sucateado, sucateada, descartado, descartada, desechado, desechada""")
# Of the words for an unfailed part, those that say that it is out of service, and those that say that it is in.
CAME_OFF = PREVENTIVE | REMOVED | phrases("planned, scheduled, retired, sold, decommissioned")
STILL_IN = (UNFAILED - CAME_OFF) | phrases("""running, still running, working, operating, in service, funcionando,
    operando, em operacao, em servico, en servicio, en operacion, en funcionamiento""")
_SURVIVING = phrases("c, right, planned, scheduled, suspensions, survivors, suspensoes, suspensiones")
MEANINGS = {
    "failure": FAILED,
    "pm": PREVENTIVE,
    "end": CENSORED
    | phrases("""end, ended, end of observation, end of test, fim, final, termino, fim da observacao, fin,
        fin de observacion"""),
    "start": phrases("start, started, begin, start of observation, inicio, inicio da observacao"),
    "commissioned": phrases("commissioned, commissioning, installed, comissionamento, instalado, puesta en marcha"),
    "failed": FAILED | BROKEN | phrases("failures, falhas, fallas, fallos, dead, exact, uncensored, reprovado"),
    "running": CENSORED | CAME_OFF | UNFAILED | _SURVIVING,
    "left": phrases("left, left censored, esquerda, censura a esquerda, izquierda"),
    "interval": phrases("interval, interval censored, intervalo, intervalar, censura intervalar"),
    "renewed": PREVENTIVE
    | phrases("replaced, replacement, new, installed, renovado, substituido, trocado, troca, novo"),
    "working": phrases("""working, worked, pass, passed, ok, good, sound, healthy, operated, success, funcionando,
        funcionou, aprovado, passou, bom, normal"""),
    "sound": phrases("sound, ok, good, healthy, no defect, bom, boa, integro, normal, sem defeito, bueno, sin defecto"),
    "defective": phrases("""defective, defect, degraded, defeito, defeituoso, defeituosa, com defeito, degradado,
        defecto, defectuoso"""),
}

# The states of an order, with those of SAP PM and Maximo. A cell may hold several, and the first of these decides.
STATES = {
    "cancelled": phrases("""cancelled, canceled, cancel, can, canc, void, voided, rejected, deleted, duplicate, dlfl,
        dlt, ncmp, cancelada, cancelado, anulada, anulado, rejeitada, rechazada, mrel"""),
    "done": phrases("""done, closed, close, complete, completed, comp, finished, resolved, executed, histedit, teco,
        clsd, cnf, noco, concluida, concluido, encerrada, encerrado, fechada, fechado, finalizada, finalizado,
        executada, executado, ente, ence, cerrada, cerrado, completada, completado, terminada, terminado, ejecutada,
        realizada, realizado, ctec"""),
    "open": phrases("""open, opened, pending, planned, scheduled, approved, released, created, requested, waiting,
        progress, hold, backlog, draft, deferred, incomplete, wappr, appr, wsch, wmatl, wpcond, inprg, crtd, rel, osno,
        nopr, aberta, aberto, pendente, planejada, programada, andamento, liberada, abierta, abierto, pendiente,
        planificada, curso, proceso"""),
}

# Headers that settle what yes and no mean.
YES_IS_FAILED = phrases("""event, evento, failed, failure, fail, observed, event observed, falha, falhou, falla, fallo,
    is failed, has failed, is failure, failure flag, failed flag, failure indicator, event indicator, broken, dead""")
# Not 'censura': Brazilian textbooks write 1 there for a failure, and others for a censored time.
YES_IS_CENSORED = phrases("""censored, is censored, suspended, suspension, running, censurado, suspenso, suspendido,
    right censored, still running, is running, survived, in service, still in service, is suspended""")
YES_AND_NO = [
    *[("1", "0"), ("true", "false"), ("yes", "no"), ("y", "n"), ("t", "f"), ("sí", "no"), ("si", "no")],
    *[("sim", "não"), ("sim", "nao"), ("s", "n"), ("verdadeiro", "falso"), ("verdadero", "falso"), ("v", "f")],
]

_MARKER_LIKE = re.compile(
    r"(p ?m|m ?p)( ?\d.*| .*)?|.* pm|p[nm]m?|[po]pm|pms|om|prev|(overhaul|prevent|censor|censur|revis).*"
    r"|suspen\w*"
    r"|(end|start|fim|inicio)(s|\d+| .*)?|edn|ned|en|nd|e+n+d+e?|[wr]nd|e[bm]d|en[sf]|strat|satrt"
    r"|stat|stop(ped)?|0( 0)?"
)
_LONG_MARKERS = [word for marker in ("pm", "end", "start") for word in MEANINGS[marker] if len(word) > 7]
_PERHAPS_NO_FAILURE = re.compile(r"(replac|maint|manut|manten|troca|substitu|cambio|reemplaz|remov|chang).*|[\d ]+")
_NO_FAILURE = re.compile(
    r"(?!.*(fail|fault|leak|falh|fall|broke|worn))"
    r"(((routine|annual|monthly|weekly|daily|visual|minor|major|oil|full|\d+ ?h?) )?"
    r"(inspe[ct]\w*|servic(e|ed|ing|o|io)|lub(e|ri\w+)|greas(e|ing)|oil change|clean(ed|ing)|calibra\w+|check(ed)?"
    r"|(meter )?reading|test(ed)?|predi[ct].*|install\w*|(re)?commission\w*|scrapped|upgraded?|modification|tune up"
    r"|limpeza|limpieza|leitura|lectura|engrase|new|none|na|n a|nff|standby|idle|stored|spare|in storage|transferred)"
    r"|(planned|scheduled|programad|still|last seen|recondition|refurbish|remanufactur|rebuil|renew).*|.* overhaul)"
    r"|no (fault|failure)s?( found)?"
)


def word_key(cell: str) -> str:
    """What a cell is looked up by. Exports write the code 1 as 1.00, too."""
    return re.sub(r"^(-?\d)[.,]0+$", r"\1", cell.strip().casefold()) or BLANK


def translate(found: Collection[str], header: str, wanted: Sequence[str]) -> Mapping[str, str]:
    """What each word found under `header` means, among those wanted. Words that are not understood are left out."""
    failed, censored = ("failure", "end") if "failure" in wanted else ("failed", "running")
    header, words = plain(re.sub(r"\(\w+ ?/ ?\w+\)$", "", header)), set(map(word_key, found))
    if "end" in wanted and words == {"f", "e"}:  # as Weibull++ writes the histories of systems
        return {word: failed if word_key(word) == "f" else "end" for word in found}
    if censored in wanted and header in YES_IS_FAILED | YES_IS_CENSORED:
        if words in ({"f"}, {"s"}):
            if header in YES_IS_FAILED - {"event", "evento"}:
                return {}  # failed or false? Suspended or sim?
        else:
            for yes, no in YES_AND_NO:
                if words <= {yes, no}:
                    means_failed = yes if header in YES_IS_FAILED else no
                    return {word: failed if word_key(word) == means_failed else censored for word in found}
    meanings = {word: name for word in found for name in wanted if plain(word) in MEANINGS.get(name, {plain(name)})}
    if "failure" in wanted and (types := [plain(word) for word in found if word not in meanings]):
        # Among types of failure, S and 'suspension' may be further ones, and so may F among letters.
        doubtful = {"s", "suspension", "suspensao"} | ({"f"} if any(len(word) == 1 for word in types) else set())
        return {word: name for word, name in meanings.items() if plain(word) not in doubtful}
    return meanings


def resembles_marker(word: str, others: Collection[str]) -> bool:
    """Whether a word that would name a type of failure is more likely `pm`, `start` or `end`, misspelt or in code."""
    word = plain(word)
    if word in ("c", "e", "p", "s"):
        return word == "s" or all(plain(other) in FAILED | BROKEN | {"c", "p"} or other == "end" for other in others)
    return bool(_MARKER_LIKE.fullmatch(word) or get_close_matches(word, _LONG_MARKERS, n=1, cutoff=0.85))


def perhaps_no_failure(word: str) -> bool:
    """As 'replaced', which some logs write for a failure and others for planned work."""
    return bool(_PERHAPS_NO_FAILURE.fullmatch(plain(word)))


def is_planned(word: str) -> bool:
    """The same, but not a bare code."""
    return perhaps_no_failure(word) and not plain(word).replace(" ", "").isdecimal()


def is_fault(word: str) -> bool:
    """Whether it surely names a failure."""
    faults = r"fail|fault|leak|crack|wear|worn|br[eo]a?k|seiz|burn|trip|jam|falh|fall|vaz|fuga|quebr|rot[ou]|aver|avar"
    return plain(word) in BROKEN or bool(re.search(faults, plain(word)))


def is_new_meter(word: str) -> bool:
    return bool(_NEW_METER.fullmatch(plain(word)))


def no_failure(word: str) -> bool:
    """As 'inspection' or 'lubrication'."""
    return bool(_NO_FAILURE.fullmatch(plain(word)))


def state_of(cell: str) -> str | None:
    """Whether an order is done, open or cancelled."""
    words = set(plain(cell).split())
    state = next((state for state, names in STATES.items() if words & names), None)
    return "open" if state == "done" and words & {"not", "nao", "no"} else state


def are_codes(words: Collection[str]) -> bool:
    """Whether these could be the codes of a status, in any convention."""
    keys = set(map(word_key, words)) - {BLANK}
    return any(keys <= set(codes) for codes in [*YES_AND_NO, ("-1", "0", "1", "2", "3"), ("x",)]) and bool(keys)
