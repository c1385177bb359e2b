"""The headers that publishers give a fund's fields. Within a role, the likeliest comes first."""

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
QUALIFIERS = (
    "total daily monthly diario diaria mensual per por share unit px trading traded in en "
    "usd eur gbp clp uf inr rs brl jpy chf mn mm m millions million cr руб cents pence"
).split()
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
