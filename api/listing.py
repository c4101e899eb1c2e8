"""Paging, and the filters that all lists share."""

from collections.abc import Callable
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, Field
from sqlalchemy import ColumnElement, Select

from api.schemas import Item, Page, one_line
from recon_core.spec.base import Model
from worker.store import Store
from worker.store.search import caseless
from worker.store.tables import Named

Row = TypeVar("Row", bound=Named)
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
    show: Callable[[Row], Item],
    order: ColumnElement[Any] | None = None,
) -> Page[Item]:
    """Newest first, where the cursor is a row, so new ones shift no page. By `order`, it is a count."""
    for word in caseless(query.q).split():
        rows = rows.where(table.search_text.contains(word, autoescape=True))
    if query.owner:
        rows = rows.where(table.owner == query.owner)
    position = int(query.cursor or 0)
    if order is not None:
        rows = rows.order_by(order.nulls_last()).offset(position)
    elif query.cursor:
        rows = rows.where(table.serial < position)
    with store.database.read() as session:
        found = session.scalars(rows.order_by(table.serial.desc()).limit(query.limit + 1)).all()
    shown, cursor = found[: query.limit], None
    if len(found) > len(shown):
        cursor = str(shown[-1].serial if order is None else position + len(shown))
    return Page(items=[show(row) for row in shown], next=cursor)
