"""The words that publishers put in headers, and what each says that its column holds.

A new header for a known field is one more word in `WORDS`. Within a role, the likeliest is first.
"""

import re
import unicodedata
from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple

from fastperf.calendar import parsing
from fastperf.io.cells.text import clean

WORDS = {
    "adjusted price": (
        "adjusted|total return index|tot return index gross dvds|tot return index net dvds|"
        "基準価額(分配金再投資)|分配金再投資基準価額|再投資基準価額|复权净值|复权单位净值|수정종가|수정기준가"
    ),
    "unit value": (
        "nav|valor cuota|unit value|net asset value|valor de la cuota|valor liquidativo|"
        "valor de la unidad|valor unidad|valor cuotaparte|vl quota|valor da cota|cota|unit price|"
        "fund net asset val|valeur liquidative|vl|anteilswert|nettoinventarwert|valore quota|"
        "wartość jednostki|基準価額|基準価格|单位净值|净值|淨值|單位淨值|기준가|기준가격|"
        "стоимость пая|пай|расчетная стоимость пая|mnav"
    ),
    "close": (
        "close|close price|closing price|close/last|cierre|precio de cierre|precio cierre|"
        "fechamento|schluss|schlusskurs|clôture|chiusura|último|last|price|precio|zuletzt|dernier|"
        "last price|share price|preço|kurs|cours|prezzo|zamknięcie|fiyat|kapanış|цена|закрытие|"
        "終値|收盘|收盘价|收盤價|종가"
    ),
    "return": (
        "return|returns|ret|retorno|rentabilidad|rendimiento|rentabilidade|total return|"
        "log return|simple return|rendite|rendement|mret"
    ),
    "value": "value|valor|obs value|index value|index level|level|wert|valeur|valore|значение",
    "range": (
        "open|high|low|open price|high price|low price|apertura|abrir|máximo|mínimo|max|min|"
        "abertura|máxima|mínima|eröffnung|hoch|tief|ouverture|ouv|plus haut|plus bas|massimo|"
        "minimo|otwarcie|najwyższy|najniższy|açılış|yüksek|düşük|откр|открытие|макс|мин|"
        "始値|高値|安値|开盘|开盘价|最高|最高价|最低|最低价|開盤價|最高價|最低價|시가|고가|저가"
    ),
    "other price": (
        "prev close|previous close|prior nav|previous nav|vwap|前收盘|repurchase price|sale price|"
        "reinvest price|reinvestment price|premium/discount|accum nav|累计净值|과표기준가격"
    ),
    "change": (
        "change|chg|pct change|percent change|nav change|price change|chg pct 1d|net change|var|"
        "variación|variação|variation|veränderung|изм|前日比|騰落率|日增长率|涨跌幅|涨跌额|등락률|"
        "전일대비"
    ),
    "volume": (
        "volume|vol|volumen|turnover|monto transado|wolumen|hacim|umsatz|объём|объем|出来高|"
        "成交量|成交额|成交金额|거래량"
    ),
    "assets": (
        "assets|net assets|patrimonio neto|patrimonio|aum|tna|fund size|fund total assets|"
        "assets under management|valor patrimonio|patrimônio líquido|vl patrim liq|fondsvolumen|"
        "actif net|純資産|純資産総額|资产净值|순자산|순자산총액|сча|стоимость чистых активов|mtna|"
        "net asset|balance"
    ),
    "holders": (
        "holders|num partícipes|partícipes|nr cotst|cotistas|número de partícipes|n° de partícipes"
    ),
    "units": (
        "shares outstanding|units outstanding|outstanding shares|shares|units|"
        "cuotas en circulación|market cap|cur mkt cap|cuotas aportadas|cuotas rescatadas|"
        "activo total|설정원본"
    ),
    "dividend": (
        "dividend|dividends|div|ex-dividend|ex-dividends|dividend amount|cash dividend|div cash|"
        "dps|distribution|distributions|distribution amount|income distribution|capital gain|"
        "capital gains|dividendo|dividendos|reparto|dividende|ausschüttung|分配金|配当|分红|"
        "分红送配|배당금|дивиденды|"
        "short term capital gain|long term capital gain|"
        "short term capital gains|long term capital gains|st cap gain|lt cap gain"
    ),
    "split": "stock splits|split|splits|split factor|split ratio|split coefficient",
    "factor": "factors|factor de ajuste|factor de reparto|factor ajuste|factor reparto",
    "currency": "currency|moneda|ccy|divisa",
    "yield": (
        "yield|yld|dividend yield|div yield|dvd yld|distribution yield|income yield|sec yield|"
        "30-day sec yield|7-day yield|current yield|running yield|yield to maturity|"
        "yield to worst|ytm|ytw|rentabilidad por dividendo|dividendenrendite"
    ),
}
CURRENCIES = (
    "usd eur gbp clp uf inr brl jpy chf aud cad nzd hkd sgd cny krw twd nok sek dkk pln czk huf "
    "zar mxn ars ils cop pen thb myr idr php rub isk ron aed sar"
).split()
QUALIFIERS = (
    CURRENCIES
    + (
        "total daily monthly diario diaria mensual per por share unit px trading traded in en "
        "rs mn mm m millions million cr руб cents pence"
    ).split()
)
"""Words that leave a header's role as it is."""
SERIES = (
    "series serie fundseries seriesid runfmserie ticker symbol simbolo nemo nemotecnico isin id "
    "fundid code codigo schemecode fund fondo afp name nombre schemename asset instrumento "
    "variable permno fundname fundcode security cnpjfundo cnpjfundoclasse fonkodu tscode "
    "crspfundno key"
).split()
"""Headers of a column that names a long table's series, as `key` spells them."""
LETTERS = "series serie fundseries".split()
"""Those of them that may name a series only within its fund."""
FUNDS = "fund fondo run fundrun".split()
CLASSES = "class shareclass clase classe idsubclasse".split()
FUND_CODES = "runfm runfondo fundid fundcode codigofondo parentfund masterfund".split()
NAMES = (
    "name nombre fundname schemename seriesname securityname nombrefondo nomfondo nombrefm "
    "investment denominacion fonunvan"
).split()
CATEGORIES = "category categoria aafmcategory categoriaaafm peergroup kategorie categorie".split()
LISTED_SERIES = (
    "seriescode seriesname codigoserie amficode secid cusip sedol identifier run runfm "
    "securityname nombrefondo investment scheme portfolio"
).split()
LISTED_CATEGORIES = (
    "classification clasificacion lipperglobalclassification sector assetclass strategy style "
    "fundtype tipodefondo tipofondo type tipo group grupo"
).split()
"""Headers that are trusted only in a list of funds. Beside values they may mean anything."""
ANY_FUND = "fund fondo portfolio cartera strategy quote quotation cotizacion".split()
"""Headers that a file about one fund may have in place of its name."""
ANY_BENCHMARK = "benchmark index indice".split()
TOTALS = "total totals totales grandtotal sum suma average mean median promedio".split()
REMARKS = (
    "remarks remark notes note comment comments nota notas comentarios observaciones fuente "
    "status estado"
).split()
DATES = (
    r"(?:^|[\W_])(?:dates?|fecha|datum|data|dt|tarih|дата|as of)\d*(?:$|[\W_])|date\d*$|"
    r"日期|日付|基準日|年月日|날짜|일자|기준일"
)
OTHER_DATES = r"incep|launch|inicio|matur|vencim|birth|^ann_"
"""Dates that do not date the rows: a fund's launch, or the day a value was announced."""


# What a header means.

_NOT_A_WORD = re.compile(r"[\W_]")
LONGEST_DATE_HEADER = 40  # characters: anything longer is a title or a sentence
_MOST_FIELD_WORDS = 3  # as in "Net Asset Value"


class Role(StrEnum):
    """In order of preference, where a fund has several columns that could be its values."""

    ADJUSTED = "adjusted price"
    NAV = "unit value"
    CLOSE = "close"
    RETURN = "return"
    VALUE = "value"
    RANGE = "range"
    OTHER_PRICE = "other price"
    CHANGE = "change"
    VOLUME = "volume"
    ASSETS = "assets"
    HOLDERS = "holders"
    UNITS = "units"
    DIVIDEND = "dividend"
    SPLIT = "split"
    FACTOR = "factor"
    CURRENCY = "currency"
    YIELD = "yield"


PRICES = Role.ADJUSTED, Role.NAV, Role.CLOSE
VALUES = (*PRICES, Role.RETURN, Role.VALUE)


class Meaning(NamedTuple):
    role: Role | None
    rank: int = 0
    """Lower for the header that is likelier to be over the values."""


def key(header: str) -> str:
    """A header without case, accents, spaces or punctuation."""
    return _NOT_A_WORD.sub("", unicodedata.normalize("NFKD", header).lower())


_KNOWN = {
    key(word): Meaning(role, 100 * order + place)
    for order, role in enumerate(Role)
    for place, word in enumerate(WORDS[role].split("|"))
}
_WORD = re.compile(r"[^\W_]+")
_PARTS = {"adj", "adjclose", "adjustedclose", *_KNOWN} | {
    key(word) for words in WORDS.values() for word in _WORD.findall(words)
}
_ADJUSTED = re.compile(r"adj|ajus|reinv|再投資")
_NOT_ADJUSTED = re.compile(r"unadj|nonadj|factor|adjustment|ajuste|^reinvest(?:ment)?(?:pr|nav)")
_PRICE = re.compile(r"close|cierre|fecham|pri?e?c|nav|cuota")
_CAMEL_CASE = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_SIGNS = {"US$": "USD", "R$": "BRL", "€": "EUR", "£": "GBP", "GBX": "GBP"}
_DOLLARS, _PESOS = "USD AUD CAD NZD HKD SGD TWD", "CLP MXN ARS COP PHP"
_SHARED_NAMES = {"$": f"{_DOLLARS} {_PESOS} BRL", "dollars": _DOLLARS, "pesos": _PESOS}
"""The currencies that each may mean."""
_IN_WORDS = {
    r"\beuros?\b": "EUR",
    r"\bd[oó]ll?ar(e?s)?\b": "dollars",
    r"\bpesos\b": "pesos",
    r"\$": "$",
}
_DATES = re.compile(DATES)
_ANY_SERIES = {*ANY_FUND, *ANY_BENCHMARK}
_NOTHING = Meaning(None)


def _bare(header: str) -> str:
    """Without its unit or its number, as in "NAV per share (USD)" and "4. close"."""
    text = _CAMEL_CASE.sub(" ", unicodedata.normalize("NFKC", header)).lower()
    text = re.sub(r"[(\[].*?[)\]]|^\d\. ", " ", text)
    return key("".join(word for word in _WORD.findall(text) if word not in QUALIFIERS))


def _listed(header: str) -> Meaning:
    if found := _KNOWN.get(key(header)) or _KNOWN.get(bare := _bare(header)):
        return found
    plain = _KNOWN.get(re.sub(r"^adj(?:usted)?|ajustad[oa]$", "", bare), _NOTHING)
    return Meaning(Role.ADJUSTED) if plain.role in PRICES else plain


@lru_cache(maxsize=2**13)
def meaning(header: str) -> Meaning:
    found, spelled = _listed(header), key(header)
    is_price = found.role in PRICES or (found.role is None and _PRICE.search(spelled))
    if is_price and _ADJUSTED.search(spelled):
        return found if _NOT_ADJUSTED.search(spelled) else Meaning(Role.ADJUSTED)
    return found


def owner_and_field(header: str) -> tuple[str, str] | None:
    """The two halves of a header such as "SPY.Close", "SPY Close (USD)" or "('Volume', 'SPY')"."""
    words = list(_WORD.finditer(header))
    if len(words) > 2 and words[-1][0].lower() in CURRENCIES:
        bare = header[: words[-2].end()]
        if (halves := owner_and_field(bare)) and bare.endswith(halves[1]):
            return halves[0], halves[1] + header[len(bare) :]
    if len(words) < 2 or not {key(words[0][0]), key(words[-1][0])} & _PARTS:
        return None
    if key(header) in _KNOWN:
        return None
    for count in range(min(_MOST_FIELD_WORDS, len(words) - 1), 0, -1):
        head, tail = words[count - 1].end(), words[-count].start()
        for owner, field in (header[:tail], header[tail:]), (header[head:], header[:head]):
            spelled = re.sub("^adj(?:usted)?(?=.)", "", key(field))
            if spelled in _KNOWN or key(field) in _KNOWN:
                return owner.strip(" ._-:|/(),'\""), field.strip(" (),'\"")
    return None


def fits_any_fund(header: str) -> bool:
    """Such as "price" or "Benchmark", which do not say whose."""
    return meaning(header).role in (*PRICES, Role.RETURN) or key(header) in _ANY_SERIES


def mentions_price(header: str) -> bool:
    """Such as "NAV ufficiale", which may still be a name, as "Acme NAV" is."""
    return any(meaning(word).role in PRICES for word in _WORD.findall(header))


def names_dates(header: str) -> bool:
    """Such as "Date" or "Fecha", and nothing more."""
    return key(header) in parsing.HEADERS


def mentions_dates(header: str) -> bool:
    """Such as "Effective date", which is over dates only if some follow."""
    return len(header) < LONGEST_DATE_HEADER and bool(_DATES.search(header.strip().lower()))


def may_head_dates(header: str) -> bool:
    return names_dates(header) or mentions_dates(header)


def currency_in(text: str) -> str:
    """The one that a header or a cell names. It may be one of `_SHARED_NAMES`."""
    for sign, code in _SIGNS.items():
        text = text.replace(sign, f" {code} ")
    found = {word.upper() for word in _WORD.findall(text) if word.lower() in CURRENCIES}
    found = found or {name for word, name in _IN_WORDS.items() if re.search(word, text.lower())}
    return found.pop() if len(found) == 1 else ""


def are_other_currencies(one: str, other: str) -> bool:
    """Of two that `currency_in` gave. One that is unknown may be any."""
    codes = [set(_SHARED_NAMES.get(x, x).split()) for x in (one, other) if x]
    return len(codes) == 2 and codes[0].isdisjoint(codes[1])


def is_total(name: str) -> bool:
    return key(name) in TOTALS


# Questions about one row of cells.

Row = list[str]
_FACTS = re.compile(
    r"currency|moneda|ccy|units?|unidad(es)?|frequency|frecuencia|source|fuente|type|tipo|"
    r"(start|end|base|publication|inception|launch)(date)?|category|categoria|fee|ter|datatype"
)
_NUMBERED = re.compile(r"\d{5,}(?:\(\w+\))?")
"""Datastream's codes, in a row under the names."""


def filled(row: Row) -> int:
    """The row's width without its empty cells at the end."""
    return next((n for n in range(len(row), 0, -1) if row[n - 1].strip()), 0)


def names_in(row: Row) -> list[str]:
    return list(map(clean, row[: filled(row)]))


def cell_at(row: Row, column: int) -> str:
    return clean(row[column]) if column < len(row) else ""


def is_fact(row: Row) -> bool:
    """Whether it states something about the series, like "Currency" or "As of:", and no names."""
    label, *rest = [cell.strip() for cell in row[:12] if cell.strip()] or [""]
    if key(label) == "code" and rest and all(map(_NUMBERED.fullmatch, rest)):
        return True
    if not rest or not (label.endswith(":") or _FACTS.fullmatch(key(label))):
        return False
    # A header may well begin with such a word, and go on to "Date" or "Value".
    return not any(re.search(r"(?i)date|fecha|value|valor|nav|price|return", x) for x in rest)
