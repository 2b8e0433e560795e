"""What marks each role's column in a file of policies or of claims."""

import re
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from credrun.credibility.checks.words import (
    CANCELLED,
    CLAIM,
    INCURRED,
    NUMBER_OF,
    PAID,
    PREMIUM,
    RESERVE_ALONE,
    plain,
    says,
)
from credrun.files.file_column import FileColumn, words_of
from credrun.interface.proposal import (
    Clue,
    holds_amounts,
    holds_counts,
    holds_labels,
    holds_money,
    holds_periods,
    holds_times,
)


@dataclass(frozen=True)
class WideClue(Clue):
    """With patterns over the plain header, for compounds and other languages. The likeliest come first."""

    patterns: tuple[str, ...] = ()
    never: str = ""

    def rank(self, column: FileColumn) -> tuple[bool, int, bool] | None:
        if self.never and says(column.header, self.never):
            return None
        ranks = [rank] if (rank := super().rank(column)) else []
        if set(words_of(column.header)).isdisjoint(self.unless.split()):
            # After a header that is just one of the words, and before one that merely has it.
            found = (at for at, pattern in enumerate(self.patterns) if re.search(pattern, plain(column.header)))
            ranks += [(True, at - len(self.patterns), True) for at in found if self.fits(column)]
        return min(ranks, default=None)


_MEASURES = "amount exposure premium loss losses paid incurred count value rate"
_POLICIES = (
    r"\bpoli(ce|ss?|zza|za)(n[ru]|\b)|apolice|contrat|vertrag|\bvs ?nr|versicherungsschein|"
    r"forsa?e?[ik]+rings ?n|avtal"
)
_YEARS = r"jahr\b|exercice|\bannee|\bann?o\b|esercizio|e[jx]ercicio|jaar\b|\baa?r\b|(skade|sakrings|sikrings)aa?r\b"
_WRITTEN = r"written|gebucht|\bemis|emess|emitid|geboekt"
_EARNED = r"verdien|acquis|competenza|devengad|ganh|intjan|opptjen|optjen"
_NO_LOSS = rf"{PREMIUM}|{RESERVE_ALONE}|{NUMBER_OF}|nummer|quote\b|frei|frequen|haufig|\bjahr|jahr\b"
_AMOUNTS = r"betrag|montant|importo|\bimporte\b|\bvalor\b|bedrag|belopp|bel[oø][pb]"
_LOSSES = (
    "incurred",
    INCURRED,
    rf"(?=.*({CLAIM})).*({_AMOUNTS})",
    rf"^(?!.*(paid|payment)).*({PAID})",
)

GROUP = WideClue(
    "what gets a premium of its own",
    "group policy risk contract account class category state territory region type segment id",
    holds_labels,
    _MEASURES + " year limit",
    (_POLICIES, r"gruppe|groupe|\bgrupp?o\b|groep|klasse|classe|\bclase\b"),
    f"{PREMIUM}|{CLAIM}",
)
PERIOD = WideClue(
    "the year or other period",
    "period year yr quarter month ay uwy date",
    holds_times,
    _MEASURES,
    (_YEARS,),
    "baujahr|bouwjaar",
)
EXPOSURE = WideClue(
    "the volume",
    "exposure exposures expo expos weight volume payroll insured turnover duration years",
    holds_amounts,
    "age licensed id no",
    (
        r"(member|car|vehicle|house|life|policy) ?(months|years)|earned (veh|car|unit|house)|jahreseinheit|"
        r"exposi(tion|cion|cao)|esposizione|expuesto|exposto|(annees?|anni|anos?) (poli|ris|ve[hi]|assur)|"
        r"(veicoli|rischi) anno|(polis|risico|verzekerings)jaren|riskar|risikoa?ar|(forsakrings|forsikrings)aa?r\b|"
        r"ek?x?s?ponering",
        r"lohnsumme|masse salariale|masa salarial|loonsom|l[oø]nn?e?sum",
    ),
    _WRITTEN,
)
UNITS = WideClue(
    "the volume",
    "vehicles cars units lives members employees headcount policies subscribers",
    lambda column: holds_amounts(column) and bool(np.nanmax(column.numbers) > 9),
    "age id",
    (r"fahrzeuge|vehicules|vehiculos|veicoli|veiculos|voertuigen|risiken|vertra?e?ge\b|asegurados|assicurati",),
    f"{_WRITTEN}|{PREMIUM}",
)
EARNED_PREMIUM = WideClue(
    "the volume, for want of another; results are then for each unit of premium",
    "premium",
    holds_amounts,
    patterns=(rf"(?=.*({PREMIUM})).*({_EARNED})", rf"^(?!.*premium).*({PREMIUM})"),
)
LOSS = WideClue(
    "the amount of the losses",
    "loss losses incurred paid payment payments amount cost claims claim",
    holds_money,
    "ratio rate count counts number num n nb id no",
    _LOSSES,
    _NO_LOSS,
)
_COUNTS = (rf"(?=.*({CLAIM})).*({NUMBER_OF})",)
COUNT = WideClue(
    "the number of claims",
    "count counts claims nclaims numclaims number nb n claim antskad",
    holds_amounts,
    "amount cost paid incurred id policy",
    _COUNTS,
    _POLICIES,
)
# In a file with rating factors, a class or a year of manufacture is one of those.
POLICY = WideClue(
    "the policy, which gets an experience modifier",
    "policy idpol contract account risk id",
    holds_labels,
    _MEASURES + " year type age",
    (_POLICIES,),
    f"{PREMIUM}|{_YEARS}|{EXPOSURE.patterns[0]}|typ|tipo|art\\b|stat",
)
POLICY_YEAR = WideClue(
    PERIOD.about,
    "period year yr quarter ay uwy",
    lambda column: holds_times(column) and not column.is_daily,
    _MEASURES + " birth built build construction model vehicle veh car manufacture licence license registration",
    (_YEARS,),
    r"\bbau|bouw|geb[uo]|naiss|nasc|nacim|ve[hi]+c|fabric|c?ostru|matric|zulass|model|permis|fodel",
)
CLAIM_COUNT = WideClue(
    COUNT.about,
    COUNT.words + " nclaim claimnb",
    lambda column: (
        holds_counts(column)
        and (
            column.says("claim* nclaim* numclaim* antskad")
            or says(column.header, CLAIM)
            or len(words_of(column.header)) == 1
        )
    ),
    COUNT.unless + " flag has ind indicator occ prior previous past free",
    _COUNTS,
    r"\bvor|frei|anterior|anteced|preced|vrij",
)
RATIO = Clue("the loss for each unit of exposure", "ratio intensity severity frequency", holds_amounts)
TARIFF = Clue("", "manual tariff", holds_amounts)
CLAIM_AMOUNT = WideClue(
    "",
    "incurred ultimate amount cost loss paid total size value claim",
    holds_money,
    "id no number ref",
    (*_LOSSES, _AMOUNTS),
    _NO_LOSS,
)
CLAIM_DATE = WideClue(
    "",
    "loss accident occurrence incident event dol date day year",
    holds_periods,
    "report reported paid payment",
    (r"surven|accadiment|avveniment|oc+or+enc|ocurrenc|ereignis|unfall|voorval", CLAIM, _YEARS),
    r"meld|declar|denunc|aviso|notif|clotur|chiusur|cierre|zahlung|paiement|pagament|\bpago|betal|betaal|anmal",
)
START = WideClue(
    "the first day of the term",
    "start inception effective from begin incept eff",
    holds_periods,
    patterns=(
        r"beginn|\bdebut|\bef+e[ct]*to?\b|decorrenza|\bini[cz]io|\bdesde|"
        r"ingang|aanvang|\b(von|ab|fra|fran)\b|^start(dat[ou])|ikraft",
    ),
    never=r"\bfin\b|cancel|resili",
)
END = WideClue(
    "the end of the term",
    "end expiry expiration to until expire exp",
    holds_periods,
    patterns=(
        r"ablauf|ende\b|\bfi[nm]e?\b|echeance|scadenza|venci|\bhasta|termino|"
        r"\beind|verval|\bslut|\b(bis|till?|tom)\b|f[oø]rfall|\bu[td]l[oø]",
    ),
)
CANCELLATION = WideClue(
    "the date that cut the term short",
    "cancelled canceled cancellation cancel lapse lapsed termination",
    holds_periods,
    patterns=(CANCELLED,),
)


def term_dates(columns: list[FileColumn]) -> tuple[FileColumn, FileColumn] | None:
    """The two columns of dates that most often lie a year or half a year apart."""
    days = {column: column.days for column in columns if column.is_period and not column.is_number}
    shares = {
        (start, end): np.mean(np.isin(last - first, (180, 181, 182, 183, 184, 364, 365, 366)))
        for (start, first), (end, last) in permutations(days.items(), 2)
        if first is not None and last is not None
    }
    best = max(shares, key=shares.__getitem__, default=None)
    return best if best and shares[best] > 0.5 else None
