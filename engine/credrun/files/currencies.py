"""The codes, signs and names of currencies."""

import re
from functools import cache

# ISO 4217, with the codes that the euro and later reforms replaced, which old claims still carry.
CODES = frozenset(
    """AED AFN ALL AMD ANG AOA ARS ATS AUD AWG AZN BAM BBD BDT BEF BGN BHD BIF BMD BND BOB BRL BSD BTN BWP BYN BYR BZD
    CAD CDF CHF CLF CLP CNH CNY COP CRC CUP CVE CYP CZK DEM DJF DKK DOP DZD EEK EGP ERN ESP ETB EUR FIM FJD FKP FRF GBP
    GEL GHS GIP GMD GNF GRD GTQ GYD HKD HNL HRK HTG HUF IDR IEP ILS INR IQD IRR ISK ITL JMD JOD JPY KES KGS KHR KMF KPW
    KRW KWD KYD KZT LAK LBP LKR LRD LSL LTL LUF LVL LYD MAD MDL MGA MKD MMK MNT MOP MRU MTL MUR MVR MWK MXN MYR MZN NAD
    NGN NIO NLG NOK NPR NZD OMR PAB PEN PGK PHP PKR PLN PTE PYG QAR RON RSD RUB RWF SAR SBD SCR SDG SEK SGD SHP SIT SKK
    SLE SLL SOS SRD SSP STN SVC SYP SZL THB TJS TMT TND TOP TRY TTD TWD TZS UAH UGX USD UYU UZS VEF VES VND VUV WST XAF
    XCD XCG XOF XPF YER ZAR ZMW ZWG ZWL""".split()  # noqa: SIM905
)
_SIGNS = (
    r"(?:US|AU|CA|NZ|HK|NT|MX|RD|[ACNRS])?\$|[€£¥₹₩₪₺₽₦₱₫₴₸₵฿]|S?Fr\.?|[Kk]r\.?|zł|Kč"
    r"|USD|EUR|GBP|CHF|JPY|CAD|AUD|NZD|DKK|SEK|NOK|PLN|CZK|HUF|CNY|HKD|SGD|INR|ZAR|BRL|MXN"
)
_LETTERS = rf"(?=[A-Z]{{3}})(?:{'|'.join(sorted(CODES))})|RMB|RM|R[ps]\.?|K[Ss]hs?\.?|Dhs?\.?|S/\.?|Ft|TL|[Ll]ei"
_NAMES = {
    "EUR": "€ EURO EUROS",
    "GBP": "£ STG STERLING",
    "USD": "$ US$ DOLLAR DOLLARS",
    "JPY": "¥ YEN",
    "CNY": "RMB",
    "CHF": "FR. SFR SFR.",
    "BRL": "R$",
    "CZK": "KČ",
    "PLN": "ZŁ",
    "INR": "₹",
}
_CODE_OF = {name: code for code, names in _NAMES.items() for name in names.split()}


@cache
def currency_pattern() -> re.Pattern[str]:
    """Compiled when first needed, as most files hold plain numbers."""
    # R1001 and TOP100 are likelier to be references, so letters need a space, or a number with a mark in it.
    return re.compile(
        rf"(?<![^\s(+-])(?:{_LETTERS}|R)(?=\s+[-(0-9]|-?[0-9]+[.,][0-9]|0$)|(?<=[0-9]\s)(?:{_LETTERS})(?=\)?$)|{_SIGNS}"
    )


def currency_of(label: str) -> str | None:
    """One name for each currency, however a column of them spells it. None for another label."""
    name = label.upper()
    if name in _CODE_OF:
        return _CODE_OF[name]
    # As in "USD - US Dollar".
    if name[:3] in CODES and not name[3:4].isalnum():
        return name[:3]
    return name if currency_pattern().fullmatch(label) else None
