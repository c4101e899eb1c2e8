"""Paging and the filters that all lists share. A cursor is a position, so new rows shift no page."""

from collections.abc import Callable, Sequence
from typing import Annotated, TypeVar

from pydantic import AfterValidator, Field
from sqlalchemy import Select, or_
from sqlalchemy.orm import InstrumentedAttribute

from api.schemas import Item, Page, one_line
from recon_core.spec.base import Model
from worker.store import Store
from worker.store.tables import Owned

Row = TypeVar("Row", bound=Owned)
Text = Annotated[str, Field(max_length=200), AfterValidator(one_line)]


class ListQuery(Model):
    q: Text = Field("", description="Words that must all occur in the name, id, owner or other text.")
    owner: Text = Field("", description="Only this owner's.")
    limit: int = Field(100, ge=1, le=1000, description="The most items on a page.")
    cursor: str = Field("", pattern="^[0-9]{0,15}$", description="The `next` of the page before.")


def page(
    store: Store,
    table: type[Row],
    rows: Select[Row],
    query: ListQuery,
    searched: Sequence[InstrumentedAttribute[str]],
    show: Callable[[Row], Item],
) -> Page[Item]:
    for word in query.q.split():
        columns = (table.id, table.owner, *searched)
        rows = rows.where(or_(*(column.icontains(word, autoescape=True) for column in columns)))
    if query.owner:
        rows = rows.where(table.owner == query.owner)
    if query.cursor:
        rows = rows.where(table.serial < int(query.cursor))
    with store.database.read() as session:
        found = session.scalars(rows.order_by(table.serial.desc()).limit(query.limit + 1)).all()
    shown = found[: query.limit]
    cursor = str(shown[-1].serial) if len(found) > len(shown) else None
    return Page(items=[show(row) for row in shown], next=cursor)
