"""What a header says of a column of money, in the main languages of the trade."""

import re
from functools import cache, lru_cache

from credrun.files.file_column import unaccented, words_of

# A * stands for the rest of a word, and a _ for the space in a phrase. Accents are dropped before comparing.
_WORDS = {
    # Numbers that are no cost of claims at all.
    "other": "prem* *premie* *pramie* *praemie* prime primes prima primas premio* *beitrag* *beitraege cotisation* "
    "gwp gep nwp nep gnpi epi written earned commission* provisie* brokerage courtage tsi tiv si insured "
    "versicherungssumme assure* asegurad* assicurat* segurad* verzekerd* limit* massimale expos* payroll turnover "
    "revenue salar* wage* count* number num no nr nb nbr n anzahl *anzahl *zahl nombre numero* aantal antal* qty "
    "quantity freq* *nummer id ref key code type flag status year* yr jahr* annee ano anno jaar month* days age lag "
    "date datum ratio lr avg average mean per severity moyen* medio media durchschnitt* gemiddeld* score",
    "deductible": "deductible* excess retention sir franchise* franquicia franchigia franquia selbstbehalt* "
    "selbstbeteiligung eigen_risico sjalvrisk selvrisiko egenandel",
    # The same losses at another time, or as someone expects or caps them.
    "view": "ultimate* ult ibnr ibner bulk expected projected developed predicted fitted budget* plan prior previous "
    "prev last opening vorjahr* precedent* anterior cum* kum* acum* ytd itd increment* movement* change delta capped "
    "uncapped large attritional cat layer xs max* min of_which davon dont di_cui waarvan varav heraf billed claimed "
    "allowed charged submitted as_if asif indexed trended inflated revalori* indexiert* rivalutat* on_level index*",
    "paid": "paid* *paid pay payment* pmt* *zahlung* *bezahlt* gezahlt* regle* paye* paiement* pagad* pago pagos "
    "pagat* pagament* liquidat* betaald* *betaling* *betalt* *betalning* uitkering* maksettu",
    "reserve": "*reserv* outstanding os o_s osl oslr case unpaid *ruckstellung* *rueckstellung* provision* provisao "
    "suspens psap sap psl pendiente* riserv* voorziening* *avsetning* *avsattning* hensaettelse*",
    "case-incurred": "incur* inc reported *aufwand* charge incurrid* incorrid* encouru* *schadelast",
    "of claims": "loss losses claim claims *schaden* schade* sinistr* siniestr* *skade* *skada* *skador*",
    "inclusive": "total* totaal* tot gesamt* combined all overall incl* inkl* including with compris",
    "without": "excl* ex exkl* without before hors avant ohne vor sin senza sem zonder ekskl*",
    "net": "net nett netto* nette* nets neto* neta* liquido* retained unl eigenbehalt after nach apres",
    "gross": "gross brut* fgu ground_up hundred whole orig* foreign fremdw* belegw*",
    "share": "share our ours *anteil* quote_part notre nuestra nostra nossa quota cuota participa* aandeel andel "
    "signed_line written_line line_percent coinsurance coassurance coaseguro",
    "converted": "equiv* converted base reporting functional home hauswahrung hauswaehrung umgerechnet gegenwert "
    "converti* contrevaleur contravalor controvalore omgerekend tegenwaarde omregnet omraknat usd eur euro* gbp chf "
    "jpy cad aud nzd dkk sek nok pln czk huf cny hkd sgd inr zar brl mxn aed sar myr",
    "exchange": "roe fx exch* xrate *kurs *koers taux_de_change cours cambio",
    "recovery": "recover* recov salvage* subro* ceded cession* reinsur* fac ri *regress* recours recuper* recobro* "
    "salvament* salvado* ressarci* rivals* verhaal* regres* provenu* ruckvers* rueckvers* reassur* reaseguro "
    "resseguro riassic* herverzeker* cedid* cedut* cede cedes",
    # Parts that only claims have.
    "part": "alae lae dcc dcce defen?e indemnity medical med rx pharmacy drug* dental inpatient outpatient legal "
    "adjust* surveyor* advocate* solicitor* bodily property_damage bi pd *regulierungs* anwalt* gutachter* "
    "sachverstandig* personenschaden sachschaden expertise* avocat* corporel* materiel* abogado* perit* perizi* "
    "legali advoca* advokat* letsel*",
    # Parts that a policy may have too.
    "cost": "fee fees expense* costs *kosten* frais honorai* honorar* gasto* spese despesa* *kostnad* *omkostning*",
    "tax": "tax taxes gst igst cgst sgst hst qst vat mwst mw_st ust *steuer tva ttc iva btw moms mva",
    # Words that do not tell one part from another.
    "filler": "amount amt sum value cost to td in of the de du des der di en at betrag montant importe importo "
    "valor bedrag belop belopp",
}
_MEASURES = ("reserve", "paid", "case-incurred")


@cache
def _pattern(kind: str) -> re.Pattern[str]:
    words = _WORDS[kind].replace("*", "[a-z]*").replace("?", ".").split()
    return re.compile(rf"\b(?:{'|'.join(words).replace('_', ' ')})\b")


def _plain(header: str) -> str:
    spelled = re.sub(r"100 ?%", " hundred ", header).replace("%", " percent ").replace("€", " eur ")
    return unaccented(" ".join(words_of(spelled.replace("£", " gbp ")))).replace("to date", "")


@lru_cache(maxsize=1024)
def marks_of(header: str) -> frozenset[str]:
    """The kinds of word that it has."""
    text = _plain(header)
    marks = {kind for kind in _WORDS if _pattern(kind).search(text)}
    if re.search(r"\b(written line|net of)\b", text):
        marks -= {"other", "deductible"}
    if "exchange" in marks and "taux" in text:
        marks -= {"view"}
    if "without" in marks:
        marks -= {"inclusive"}
    # "100% share" is the amount before any share.
    return frozenset(marks - {"share"} if "hundred" in text else marks)


def measure_of(marks: frozenset[str]) -> str | None:
    return next((measure for measure in _MEASURES if measure in marks), None)


def views_of(header: str) -> set[str]:
    """The words that say how it shows the losses, as 'Cum' does in 'Net Paid Cum'."""
    return {word for word in _plain(header).split() if "view" in marks_of(word)}


def qualifiers_of(header: str) -> set[str]:
    """The words that say which losses it holds, as 'Buildings' does in 'Buildings claims paid'."""
    return {word for word in _plain(header).split() if marks_of(word) <= {"part", "cost"} and word != "percent"}
