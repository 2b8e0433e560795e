"""What the headers of a submission say, in the main languages of the trade. The patterns have no accents."""

import re

from credrun.files.file_column import spaced_out, unaccented

# Brought to the prices, or the rates, of one year.
INDEXED = (
    r"\bas.?if\b|on.?level|\bolep\b|indexed|trended|inflated|revalued|restated|(inflation|rate|cpi).adj|\breal\b|"
    r"(current|constant|today.s|\d{4}) (prices|values?|money|terms|level)|indexiert|indiziert|hochgerechnet|bereinigt|"
    r"revaloris|actuali[sz]|\bindexee?s?\b|indexad|revaloriz|atualizad|corrigid|rivalutat|indicizzat|attualizzat|"
    r"geindexeerd|indeksert|indekseret|indexerad|(index|indeks|kpi).?(just|regul)"
)
NOT_INDEXED = r"\b(un|non|not|nicht|niet|no|nao|before|pre).?(index|indiz|trend|adj|revalo|actuali|on.?level)|nominal"
PREMIUM = (
    r"premi|\bgn[ew]?pi\b|\b(epi|gwp|gep|nep|nwp|olep|income|subject)\b|pra?emie|pramie|beitrag|\bprim[ae]s?\b|"
    r"assiette|encaissement|cotisation|skladk"
)
OTHER_MONEY = r"payroll|turnover|revenue|sums? insured|\btiv\b|umsatz|lohnsumme|versicherungssumme|masse salariale"
COUNT = (
    r"vehicle|\bcar.years|policies|policy.(count|years)|\b(risks|units|lives|beds|employees)\b|jahreseinheit|anzahl|"
    r"vertrage|risiken|fahrzeug|vehicul|veicol|veicul|\bpolices\b|contrats|polizas|polizze|apolices|polissen|"
    r"voertuig|\b(aantal|antal|antall)\b"
)
EXPOSURE = r"exposure|exposition|exposicion|exposicao|esposizione|volume"
PRICES = r"infla[tczs]|teuerung|\bwages?\b|baremo|\b(cpi|rpi|ppi|wpi|awe|hicp|ipca?|inpc|igp|vpi|lik|kpi|istat|ffb)\b"
INDEX = rf"index\b|indeks\b|\bindices?\b|indexreihe|{PRICES}"
YEARLY_RATE = (
    r"%|per ?cent|pro[czs]ent|pourcent|por ?cent|\b(pct|yoy|rates?|taux|tasa|taxa|tasso)\b|srate\b|change|anderung|"
    r"varia[tcz]|ndring"
)
CHANGE = rf"{YEARLY_RATE}|infla[tczs]|teuerung"
# A bare "rate" may be of inflation too.
PREMIUM_RATE = r"\brat(e|ing)s? (change|index|level)|tarif|premi"
RATE_CHANGE = rf"\brat(e|ing)s?\b|{PREMIUM_RATE}"
REPORTING_LEVEL = r"reporting|reported|threshold|advice|meldegrenze|seuil|umbral|soglia|meldgrens"
YEAR = r"year|\b([fuap]w?y|ano|anno|ar)\b|jahr|jaar|annee|exerci|ejercicio|esercizio|period"
TOTAL = r"total|gesamt|totaal|\bsumm?[ae]?\b|\bi alt\b"
INCURRED = (
    r"incurred|ultimate|aufwand|\bcharge\b|\bcout\b|incurrido|incorrido|\bcost[oe]\b|\bonere\b|schadelast|"
    r"schadenhohe|skadekostnad|skadeomkostning|erstatning"
)
PAID = r"paid|zahl(t|ung)|\bregle|\bpayes?\b|paiement|\bpag(o|os|ad[oa]s?|at[oi])\b|betaald|betal[td]"
RESERVE = r"outstanding|\bo/?s\b|reserv|riserv|ruckstell|suspens|provisi|pendiente|\bpsl\b|\bcase\b|avsetning"
EXPENSES = r"\b(a?lae|dcc|fees|costs|frais|gastos|despesas|spese)\b|expense|defen[cs]e|legal|regulierungskosten|honorar"
WITH = r"\b(inc|incl|including|inkl|with|and|plus|ex|excl|excluding)\b|[+&]"
SHARE = r"share|\bour\b|signed|anteil|\bpart\b|quot[ae]|cuota|participa|aandeel|andel"
NET = r"\bnet(s|te|to|o|a)?\b|liquido|\bunl\b"
# Recoveries that come before an excess-of-loss treaty.
INURING = r"\bfac\b|fa[ck]ultati|inuring|salvage|subrog|regress|recours|recobro|rivals|salvad|ressarc"
CURRENCY = r"\b(ccy|cur|curr|roe|fx)\b|currency|exchange|wahrung|kurs|koers|devise|moneda|moeda|valuta|cambio|equiv"
THOUSANDS = (
    r"(?<![0-9,.])000s?\b|thousand|million|\b(tsd|mio|mn|mln|[tkm](eur|usd|chf|gbp|sek|nok|dkk))\b|[tkm][€$£]|"
    r"[€$£] ?[km]\b|tausend|millier|\bmiles\b|migliaia|milhares|lakh|crore"
)


def says(text: str, pattern: str) -> bool:
    return bool(re.search(pattern, unaccented(spaced_out(text))))


def says_indexed(text: str) -> bool:
    return says(text, INDEXED) and not says(text, NOT_INDEXED)


def exposure_basis_in(header: str) -> str | None:
    """What an exposure is, if its header leaves no doubt that it is free of inflation."""
    if says_indexed(header):
        return "on-level"
    return "count" if says(header, COUNT) and not says(header, f"{PREMIUM}|{OTHER_MONEY}") else None
