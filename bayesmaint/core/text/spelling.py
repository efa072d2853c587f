"""Words however they are spelt, and the units of time in English, Portuguese and Spanish."""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Without accents, letter case or punctuation: 'Manutenção_Preventiva' is 'manutencao preventiva'."""
    letters = "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))
    return re.sub(r"[\W_]+", " ", letters.casefold()).strip()


def phrases(text: str) -> frozenset[str]:
    return frozenset(phrase.strip() for phrase in text.split(","))


UNITS = {
    "hours": phrases("h, hr, hrs, hs, hour, hours, hora, horas"),
    "minutes": phrases("min, mins, minute, minutes, minuto, minutos"),
    "days": phrases("d, day, days, dia, dias"),
    "weeks": phrases("wk, wks, week, weeks, semana, semanas"),
    "months": phrases("month, months, mes, meses"),
    "years": phrases("yr, yrs, year, years, ano, anos"),
    "km": phrases("km, kms, kilometres, kilometers, quilometro, quilometros, kilometro, kilometros"),
    "miles": phrases("mi, mile, miles, milha, milhas, millas"),
    "cycles": phrases("cycle, cycles, ciclo, ciclos"),
}
_BY_SPELLING = {spelling: unit for unit, spellings in UNITS.items() for spelling in spellings}
PER_DAY = {"minutes": 1440, "hours": 24, "days": 1, "weeks": 1 / 7, "months": 12 / 365.25, "years": 1 / 365.25}


def unit_named(word: str) -> str | None:
    """'hours' for 'h' or 'Horas'."""
    return _BY_SPELLING.get(plain(word))
