"""The words with which people label a row that is no task, in the languages of the countries that assemble most."""

import re
from enum import Enum, auto

from chanceline.instances.readers.headers import words


class Label(Enum):
    TOTAL = auto()  # nothing but words for a sum, like "Total work content"
    WITH_TOTAL = auto()  # such a word among others, like "Total collar" or "Total torque check"
    FIGURE = auto()  # a figure of the line, or a field of a form, like "Takt time" or "Checked by:"
    OTHER = auto()


def _any_of(*phrases: str) -> str:
    return "|".join(words(phrase) for group in phrases for phrase in group.split(","))


_TOTALS = _any_of(
    "total, totals, totale, totali, totaal, totalt, totales, totaux, totais, ttl, sum, sums, suma, summe, summa",
    "somme, somma, soma, som, gesamt, insgesamt, gesamtzeit, gesamtsumme, gesamtdauer, overall, toplam, razem",
    "łącznie, ogółem, celkem, celkom, spolu, součet, összesen, yhteensä, i alt, ukupno, skupaj, kokku, kopā",
    "iš viso, jumlah, tổng, cộng, итого, итог, всего, сумма, всього, разом, общо, σύνολο, المجموع, مجموع, الإجمالي",
    "جمع, סה כ, कुल, মোট, รวม, subtotal, subtotals, subtotale, subtotaal, zwischensumme, teilsumme, delsumma",
    "mezisoučet, подытог",
)
_UNSPACED_TOTALS = _any_of(
    "合计, 合計, 总计, 總計, 総計, 小计, 小計, 共计, 总工时, 總工時, 总和, 합계, 총계, 소계, 총합",
)
_FILLERS = _any_of(
    "grand, sub, sous, ara, genel, geral, general, of, all, the, de, du, del, di, time, times, work, content, task",
    "tasks, operation, operations, line, standard, processing, sam, smv, duration, s, sec, seconds, min, minutes",
    "in, tiempo, tempo, temps, zeit, süre, czas, время",
)
_FIGURES = _any_of(
    "takt, tact, taktzeit, takt süresi, czas taktu, такт, время такта, cycle time, zykluszeit, temps de cycle",
    "tiempo de ciclo, tiempo ciclo, tempo de ciclo, tempo ciclo, çevrim süresi, czas cyklu, waktu siklus",
    "время цикла, 节拍, 節拍, 节拍时间, 生产节拍, タクト, タクトタイム, サイクルタイム, 택트타임, 택트 타임",
    "사이클 타임, average, avg, mean, max, maximum, minimum, mittelwert, durchschnitt, moyenne, promedio, média",
    "ortalama, среднее, work content, demand, daily demand, available time, efficiency, line efficiency",
    "balance delay, target, date, number of stations, number of operators, no of operators, manpower, remarks",
    "notes, signature, 平均, 평균, pitch time, prepared by, checked by, approved by",
)
_TOTAL = re.compile(rf"(?:(?:{_FILLERS}) )*(?:{_TOTALS}|{_UNSPACED_TOTALS})(?: (?:{_TOTALS}|{_FILLERS}|\d+))*")
_WITH_TOTAL = re.compile(rf"(?<!\S)(?:{_TOTALS})(?!\S)|{_UNSPACED_TOTALS}")
_FIGURE = re.compile(rf"(?:(?:{_FILLERS}) )*(?:{_FIGURES})(?: (?:{_FILLERS}))*")


def label_of(*texts: str) -> Label:
    """The most telling label among a row's texts."""
    plain = [words(re.sub(r"[(\[].*", "", text[:80])) for text in texts]
    if any(map(_TOTAL.fullmatch, plain)) or {"\N{GREEK CAPITAL LETTER SIGMA}", "\N{N-ARY SUMMATION}"} & set(texts):
        return Label.TOTAL
    if any(map(_FIGURE.fullmatch, plain)):
        return Label.FIGURE
    return Label.WITH_TOTAL if any(map(_WITH_TOTAL.search, plain)) else Label.OTHER
