"""The trade's words in other languages, as the English ones that the clues and checks look for."""

import re
from functools import cache, lru_cache

from credrun.files.file_column import unaccented, words_of

# Without accents. Parts of compounds are listed alone, so that Schadentag is "loss date".
_WORDS = {
    "loss": "schaden schade sinistre sinistres siniestro siniestros sinistro sinistri sinistros skade skada skador "
    "tjon vahinko",
    "accident": "anfall unfall ereignis eintritt survenance ocurrencia accadimento avvenimento evento ocorrencia "
    "ongeval voorval ulykke olycka haendelse hendelse injury doi incident",
    "origin": "origine origen origem ursprung generazione",
    "underwriting": "zeichnung souscription suscripcion sottoscrizione subscricao teken tegning",
    "date": "datum tag fecha data dato dag dt",
    "year": "jahr annee ano anno jaar ar aar vuosi",
    "period": "exercice ejercicio esercizio exercicio periode periodo competencia",
    "month": "monat mois mes mese maand maned manad",
    "calendar": "kalender geschaft geschaeft bilanz calendario calendaire bilancio",
    "development": "abwicklung entwicklung developpement deroulement desarrollo sviluppo antidurata desenvolvimento "
    "ontwikkeling afwikkeling utveckling utvikling udvikling avvikling",
    "valuation": "stichtag bewertung stand arrete inventaire situation valoracion valuacion corte cierre valutazione "
    "avaliacao peildatum waardering vardering opgorelse",
    "booked": "buchung buch beleg comptable comptabilisation operation contable movimiento contabile registrazione "
    "movimento contabil lancamento boek boeking bokforing bokfort bogforing transaktion transaksjon transactie",
    "reported": "melde meldung gemeldet declaration declaracion aviso denuncia notificacion participacao melding meld "
    "meldt anmeldelse anmeldt anmalan anmalning",
    "closed": "geschlossen schliessung cloture chiusura encerramento gesloten afsluit avslutad avsluttet",
    "opened": "eroffnung ouverture apertura abertura",
    "birth": "geburt naissance nacimiento nascita nascimento geboorte fodsel",
    "inception": "beginn effet efecto effetto decorrenza vigencia ingang",
    "paid": "zahlung zahlungen zahlbetrag gezahlt bezahlt auszahlung reglement reglements regle regles paiement "
    "paiements paye payes pago pagos pagado pagados pagamento pagamenti pagamentos pagato pagati liquidato betaald "
    "betalingen betaal uitkering uitbetaald utbetalt utbetalat utbetaling utbetalning udbetalt udbetaling betalt "
    "betaling betalning maksettu",
    "paid date": "zahldatum zahltag",
    "amount": "betrag montant importe monto importo valor montante bedrag belopp belop belob",
    "incurred": "aufwand aufwendungen charge incurrido incurridos incorrido incorridos schadelast skadekostnad",
    "reserve": "reserve reserven ruckstellung rueckstellung provision provisions psap reserva reservas pendiente "
    "riserva riservato provisao psl pendente voorziening reserv avsetning avsattning hensaettelse",
    "premium": "pramie pramien praemie beitrag beitrage prime primes cotisation cotisations prima primas premio "
    "premios premi premie premies praemier premier",
    "earned": "verdient verdiente acquise acquises devengada devengadas ganada ganadas competenza ganho ganhos "
    "adquirido verdiend verdiende intjanad opptjent optjent",
    "number": "nummer nr numero num",
    "count": "anzahl nombre nb cantidad quantidade aantal antal antall",
    "line": "sparte branche ramo bransje",
    "change": "veranderung anderung variation variacion variazione variacao mutatie endring aendring forandring",
    "total": "gesamt totale totaal totalt",
    "gross": "brutto brut brute bruts bruto bruta lordo lorda",
    "net": "netto nette nets neto neta netta liquido",
    "": "de du des la le del di da do d van der",
}
_ENGLISH = {word: english for english, words in _WORDS.items() for word in words.split()}


@cache
def _compound() -> re.Pattern[str]:
    """A compound is made of these parts alone, perhaps after an unknown one, as Kaskoschadendatum is."""
    parts = "|".join(sorted((word for word, english in _ENGLISH.items() if english), key=len, reverse=True))
    return re.compile(rf"(.*?)({parts})(?:s|e|n|en)?({parts})")


@lru_cache(maxsize=4096)
def in_english(text: str) -> str:
    """A header's or a label's words. Those that the glossary lacks stay as they are."""
    return " ".join(filter(None, (part for word in words_of(text) for part in _parts(unaccented(word)))))


def _parts(word: str) -> list[str]:
    if word in _ENGLISH:
        return [_ENGLISH[word]]
    found = _compound().fullmatch(word)
    # Two short parts may meet by chance at the end of an English word.
    if found is None or (found[1] and len(found[2] + found[3]) < 8):
        return [word]
    return [*(_parts(found[1]) if found[1] else []), _ENGLISH[found[2]], _ENGLISH[found[3]]]
