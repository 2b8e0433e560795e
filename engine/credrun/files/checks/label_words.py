"""The words with which systems mark a row as something other than a payment. They are matched without accents."""

import re


def _any_of(*patterns: str) -> re.Pattern[str]:
    return re.compile("|".join(patterns))


PAYMENT = _any_of(
    "pay|paid|indemn|indenn|indeniz|settle|zahlung|entschadig|entschaedig|paiement|reglement|pag[oa]|liquidaz",
    "betal|uitkering|erstatning|ersattning|korvaus|wyplat",
)
RECOVERY = _any_of(
    r"recover|salvage|subrog|refund|regres|recours|recobr|recuper|ressarc|salvad|salvament|sauvetage|rivals|surrog",
    r"verhaal|restwert|provenu\b|ruckforder|rueckforder|ruckzahlung|rueckzahlung|einnahme|erlos|erloes|encaissement",
    r"terugvorder|terugbetal|aterkrav|atervinn|aterbetal|tilbakebetal|tilbagebetal|gjenvinn|takautumis",
)
# What it costs to tow a car, or to pursue a third party, is paid out.
COST_OF_RECOVERY = _any_of(
    r"vehicle|\btow|breakdown|\bdata\b|\bfees?\b|\bcosts?\b|expense|charge|agent|kosten|frais|gastos|spese|despesa",
    r"\b(?:no|non|not|without|net of|ohne|kein|sans|sin|sem|senza|zonder)\b",
)
RESERVE = _any_of(
    r"(?<!p)reserv|estimat|outstanding|\bo/?s\b|ruckstell|rueckstell|provisions?\b|provisao|provisie",
    r"riserv|voorziening|avsetning|avsattning|hensaettelse|hensat|rezerw|varaus|\bpsap\b",
)
CLEARED = _any_of("cleared|cashed|presented|reconciled")
VOIDED = _any_of(
    r"\bvoid|\bstop(?:ped| ?pay\w*)?$|\bstopped|cancell?ed|\bstale|spoil(?:ed|t)|bounced|dishono|\breversed",
    r"storniert|annulliert|ungultig|ungueltig|\bannulee?s?\b|anulad[oa]|cancelad[oa]|estornad[oa]|sustad[oa]",
    r"annullat[oa]|stornat[oa]|geannuleerd|gestorneerd|vervallen|makuler[ae]|annull?er[ea][td]|anulowan",
)
# As a cause of loss these are a cancelled trip, so they count only where they mark a kind of row.
REVERSAL = _any_of(
    r"reversal|cancellation|\bstorno|stornierung|stornobuchung|ruckbuchung|rueckbuchung|annulation|extourne",
    r"contre.?passation|anulacion|extorno|estorno|cancelamento|annullamento|stornering|terugboeking|tilbakeforing",
)
YES = frozenset("y yes true 1 x j ja o oui s si sim v".split())  # noqa: SIM905
VOID_HEADER = "void* cancelled canceled stopped reversed reversal storn* annul* anulad* estorn* geannuleerd makuler*"
# The status of the policy, or the cause of the loss, says nothing of the payment.
OF_THE_CLAIM = "policy pol cover* cause peril product benefit vertrag* police poliza polizza apolice polis* *ursache"
STATUS_HEADER = "*status statut etat estado situa* stato"
KIND_HEADER = (
    "trans* txn trx movement entry posting booking buchung* bewegung* vorgang* mouvement operation ecriture movim* "
    "operaz* lancamento mutatie* boeking*"
)

# Short codes, which mean this only if the amounts behave so too.
CODES = frozenset("r rc rec rcv recov rg reg s sv sal salv sb sub subr subro res rs rsv rv".split())  # noqa: SIM905

_SIDES = (
    "debit/credit debito/credito debet/credit debet/kredit soll/haben debe/haber dare/avere cargo/abono af/bij "
    "dr/cr db/cr dt/ct deb/cred +/- plus/minus"
)
SIDES = [frozenset(pair.split("/")) for pair in _SIDES.split()]
# These could be any two classes.
SHORT_SIDES = [frozenset(pair.split("/")) for pair in ("d/c", "s/h", "d/h", "d/a", "d/k", "40/50", "1/-1")]
SIDE_HEADER = "debit* debet credit* dr cr dc drcr sh shkzg soll* haben debe dare sign signo segno sens vorzeichen pk"
