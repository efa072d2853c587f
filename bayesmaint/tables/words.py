"""The words that people write in cells, in English, Portuguese and Spanish."""

import re
from collections.abc import Collection, Mapping, Sequence
from difflib import get_close_matches

from bayesmaint.core.spelling import phrases
from bayesmaint.core.spelling import plain as plain

FAILED = phrases("f, fail, failed, failure, falha, falhou, falhado, corrective, corretiva, manutencao corretiva")
BROKEN = phrases("""breakdown, broken, fault, repair, cm, corrective maintenance, emergency, unplanned, unscheduled,
    quebra, quebrou, quebrado, avaria, pane, reparo, emergencial""")
CENSORED = phrases("""s, running, suspended, suspension, susp, censored, censor, cens, right censored, survived,
    still running, working, operating, in service, suspenso, suspensa, suspensao, censura, censurado, censurada,
    funcionando, operando, em operacao, em servico""")
PREVENTIVE = phrases("""pm, p m, overhaul, overhauled, preventive, preventative, preventive maintenance,
    preventative maintenance, renewal, preventiva, preventivo, manutencao preventiva, revisao, revisao geral""")

MEANINGS = {
    "failure": FAILED,
    "pm": PREVENTIVE,
    "end": CENSORED | phrases("end, ended, end of observation, end of test, fim, final, termino, fim da observacao"),
    "start": phrases("start, started, begin, start of observation, inicio, inicio da observacao"),
    "commissioned": phrases("commissioned, commissioning, installed, comissionamento, instalado"),
    "failed": FAILED | BROKEN,
    "running": CENSORED | PREVENTIVE | phrases("c, right, ok, alive, not failed, no failure, sem falha, nao falhou"),
    "left": phrases("left, left censored, esquerda, censura a esquerda"),
    "interval": phrases("interval, interval censored, intervalo, intervalar, censura intervalar"),
    "sound": phrases("sound, ok, good, healthy, no defect, bom, boa, integro, normal, sem defeito"),
    "defective": phrases("defective, defect, degraded, defeito, defeituoso, defeituosa, com defeito, degradado"),
}

# Headers that settle what yes and no mean.
YES_IS_FAILED = phrases("event, evento, failed, failure, fail, observed, event observed, falha, falhou")
# Not 'censura': Brazilian textbooks write 1 there for a failure, and others for a censored time.
YES_IS_CENSORED = phrases("censored, is censored, suspended, suspension, running, censurado, suspenso")
YES_AND_NO = [
    *[("1", "0"), ("1.0", "0.0"), ("true", "false"), ("yes", "no"), ("y", "n"), ("t", "f")],
    *[("sim", "não"), ("sim", "nao"), ("s", "n"), ("verdadeiro", "falso"), ("v", "f")],
]

_MARKER_LIKE = re.compile(
    r"(p ?m|m ?p)( ?\d.*| .*)?|.* pm|p[nm]m?|[po]pm|pms|om|prev|(overhaul|prevent|censor|censur|revis).*"
    r"|suspen\w*"
    r"|(end|start|fim|inicio)(s|\d+| .*)?|edn|ned|en|nd|e+n+d+e?|[wr]nd|e[bm]d|en[sf]|strat|satrt"
    r"|stat|stop(ped)?|0( 0)?"
)
_LONG_MARKERS = [word for marker in ("pm", "end", "start") for word in MEANINGS[marker] if len(word) > 7]
_PERHAPS_NO_FAILURE = re.compile(
    r"(inspe[ct]|replac|servic|maint|manut|troca|substitu|planned|scheduled|programad|predi[ct]|install|retired).*"
    r"|ok|new|none|na|n a|[\d ]+"
)


def translate(found: Collection[str], header: str, wanted: Sequence[str]) -> Mapping[str, str]:
    """What each word found under `header` means, among those wanted. Words that are not understood are left out."""
    failed, censored = ("failure", "end") if "failure" in wanted else ("failed", "running")
    header, words = plain(header), {word.casefold() for word in found}
    if censored in wanted and header in YES_IS_FAILED | YES_IS_CENSORED:
        if words in ({"f"}, {"s"}):
            if header in YES_IS_FAILED - {"event", "evento"}:
                return {}  # failed or false? Suspended or sim?
        else:
            for yes, no in YES_AND_NO:
                if words <= {yes, no}:
                    means_failed = yes if header in YES_IS_FAILED else no
                    return {word: failed if word.casefold() == means_failed else censored for word in found}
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
    return bool(_PERHAPS_NO_FAILURE.fullmatch(plain(word)))
