"""The CMF's daily cartola: a row for each series and day, keyed by RUN_FM and SERIE."""

from fastperf.io.finding.roles import Role
from fastperf.io.layouts.building import stacked
from fastperf.io.layouts.columns import Columns, whole_number
from fastperf.io.layouts.fields import Fields
from fastperf.io.layouts.reading import Reading
from fastperf.messages.errors import InputError

LAYOUT = "CMF cartola"


def recognise(columns: Columns) -> Reading | None:
    table = columns.table
    run, series, value = (table.find(name) for name in ("runfm", "serie", "valorcuota"))
    if run is None or table.find("fechainf") is None:
        return None
    if columns.options.series_column or columns.options.value_column:
        return None
    if series is None or value is None:
        raise InputError(
            f"{table.name} is a cartola without SERIE or VALOR_CUOTA: download it again"
        )
    every = range(len(table.header))
    roles = {table.role(index): index for index in reversed(every)}
    fields = Fields(value, factors=[x for x in every if table.role(x) is Role.FACTOR])
    fields.sizes = {
        role.value: roles[role] for role in (Role.ASSETS, Role.HOLDERS) if role in roles
    }
    money = roles.get(Role.CURRENCY)
    labels = {run: "names", series: "names"} | ({} if money is None else {money: "currency"})
    body = columns.load(labels, list(fields.uses))
    body.labels |= {index: body.labels[index].respelled(whole_number) for index in (run, series)}
    reading = stacked(columns, body, body.names([run, series]), fields, money, LAYOUT)
    reading.kind, reading.factored = "nav", reading.parts[0].names
    reading.uses = columns.account(
        labels | fields.uses, "", dict.fromkeys(every, "not needed for returns")
    )
    return reading
