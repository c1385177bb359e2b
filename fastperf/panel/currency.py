"""Currencies, as the files spell them and as a Panel holds them."""

import math

PESO = "CLP"
_SPELLINGS = {
    **dict.fromkeys(["", "$$", "$", "P", "PESO", "PESOS", "CLP$"], PESO),
    **dict.fromkeys(["D", "PROM", "US$", "DOLAR", "DÓLAR", "DOLARES", "DÓLARES", "DOLLAR"], "USD"),
    **dict.fromkeys(["E", "EURO", "EUROS", "€"], "EUR"),
}


def code(text: str) -> str:
    spelled = text.strip().upper()
    return _SPELLINGS.get(spelled, spelled.encode("ascii", "replace")[:6].decode())


def number(text: str) -> float:
    """A code's bytes as a number, so that a matrix can hold it. Pesos, the default, are NaN."""
    return math.nan if code(text) == PESO else float(int.from_bytes(code(text).encode()))


def name(value: float) -> str:
    return PESO if math.isnan(value) else int(value).to_bytes(6).lstrip(b"\0").decode()
