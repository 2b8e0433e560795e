"""What headers and labels are called in the trade's main languages, as patterns over `plain` text."""

import re
from functools import lru_cache

from credrun.files.file_column import unaccented, words_of

PREMIUM = (
    r"prem[iy]|\bprem\b|\bprimes?\b|\bprimas?\b|pra?emie|pramie|beitrag|beitraege|cotis|\b[gn][we]p\b|vakuutusmaksu"
)
PAID = (
    r"(?<!un)paid|payment|zahlung|[bg]ezahlt|\bpaye(?!r)|paiement|\bregle(?!r)|\bpagat|\bpagad|\bpagos?\b|pagament|"
    r"liquidat|betaal|betal|uitgekeerd|maksettu"
)
RESERVE = (
    r"reserv|riserv|outstanding|\bo s\b|\bos(lr)?\b|unpaid|ru?e?ckstell|provis(ion|ao|oes)|\bp?sap\b|\brbns\b|"
    r"pendi?ent|a pagar|a payer|voorziening|openstaand|avsa?e?t+ning|hensaet|varaus"
)
INCURRED = (
    r"incurred|\binc\b|ultimate|aufwand|^charge|\bcout|incurrid|incorrid|siniestralidad|\bcost[eo]\b|\bcustos?\b|"
    r"onere|schadelast|kostnad|udgift"
)
# Not a total such as "Paid + Reserve". A reserve for what is still to be paid may say so.
RESERVE_ALONE = rf"^(?!.*(incurred|aufwand|paid.*(reserv|outstanding|\bo ?s\b)|\binkl|\bincl)).*({RESERVE})"
CLAIM = r"scha?e?den|schade|sinistr|siniestr|skade|skador|vahin"
NUMBER_OF = r"anzahl|zahl\b|\bnbr?e?\b|nombre|numero|\bnum\b|\bn\b|\bnr\b|cantidad|quantidade|\bqtde?\b|aantal|antal"
STATUS = r"status|\bstatut|\bstato\b|\bestado\b|situa[ctz]|\betat\b|zustand|toestand|tilstand"
COVERAGE = r"cover|peril|section|garant|garanz|cobertura|copertura|deckung|sparte|dekking|dekning|daekning|moment"
CANCELLED = (
    r"cancel|\bcanc\b|\bcanx|\bcxl|\bcnx|terminated|storn|ku?e?ndig|aufgehoben|resili|\bann?ul|\bbaja\b|rescin|disdett|"
    r"recesso|royement|geroyeerd|opgezegd|opzeg|beeindigd|uppsag|opp?sagt|oph[oø]r|makuler"
)
NEVER_ON_RISK = (
    r"\bntu\b|not taken|\bvoid|ab initio|flat cancel|cancel\w* flat|^quot(e|ed|ation)$|^declined$|not bound|unbound|"
    r"nicht (eingel|zustande|angenommen)|widerruf|^angebot$|sans (effet|suite)|^devis$|sin efecto|no (tomada|emitida)|"
    r"sem efeito|nao (emitida|efetivada)|non perfezionat|senza effetto|^preventivo$|niet (ingegaan|doorgegaan)|"
    r"^offerte?$|ej tecknad|ikke (tegnet|ikraft)"
)
NIL_CLAIM = (
    r"withdrawn|repudiat|denied|declined|rejected|notification only|record only|without pay|\bcwo?p\b|\bnil\b|"
    r"abgelehnt|ohne (zahlung|entsch)|sans suite|refuse|rechazad|rehusad|senza seguito|respint|recusad|afgewezen|"
    r"avslag|avvist|afvist"
)


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Its words in lower case, without accents."""
    return unaccented(" ".join(words_of(text)))


def says(text: str, *patterns: str) -> bool:
    return any(re.search(pattern, plain(text)) for pattern in patterns)
