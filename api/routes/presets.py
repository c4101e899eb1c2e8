"""Presets: steps that the team keeps under a name, to run on any dataset."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import AfterValidator, BaseModel, Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from api import schemas, submission
from api.access import require_owner
from api.bodies import json_body, json_request
from api.dependencies import CurrentUser, Id, TheStore
from api.listing import ListQuery, page
from api.openapi import conflict
from recon_core.spec import JobSpec
from recon_core.spec.base import Model
from recon_core.typing import Json
from worker.errors import ConflictError
from worker.store import fetch, tables
from worker.store.search import caseless

router = APIRouter(tags=["Presets"])

_TAKEN = conflict("Another preset has that name.")


def _not_blank(name: str) -> str:
    if not name:
        raise ValueError("A preset needs a name. Give one that tells the team what it is for.")
    return name


PresetName = Annotated[schemas.Name, AfterValidator(_not_blank)]
Steps = Annotated[list[Json], Field(description="Job specs, each for the output of the one before.")]


class NewPreset(Model):
    """Steps to keep. A `dataset` in one is dropped."""

    name: PresetName
    notes: schemas.Notes = ""
    steps: Steps


class PresetChange(Model):
    """What is left out stays as it is."""

    name: PresetName | None = None
    notes: schemas.Notes | None = None
    steps: Steps | None = None


class PresetDetail(BaseModel):
    """Steps that the team keeps under a name."""

    id: str
    name: str
    notes: str
    owner: str
    created_at: datetime
    steps: Steps


def checked_steps(session: Session, steps: list[Json]) -> list[Json]:
    """The steps as they are stored: valid, and tied to no dataset."""
    spec = JobSpec.parse({"steps": steps})
    submission.require_ids(session, spec)
    given = submission.as_given(spec)["steps"]
    return [{key: value for key, value in step.items() if key != "dataset"} for step in given]


def _show(row: tables.Preset) -> PresetDetail:
    return PresetDetail.model_validate(row.as_dict())


def _require_free(session: Session, name: str, own_id: str = "") -> None:
    for other in session.scalars(select(tables.Preset.name).where(tables.Preset.id != own_id)):
        if caseless(other) == caseless(name):
            raise ConflictError(
                f"There is a preset {other!r} already. Change that one, or choose another name."
            )


@router.post("/presets", status_code=201, openapi_extra=json_request(NewPreset), responses=_TAKEN)
def create_preset(
    new: Annotated[NewPreset, json_body(NewPreset)], response: Response, store: TheStore, user: CurrentUser
) -> PresetDetail:
    """Keep steps under a name. Everyone can run them, with `POST /batches`."""
    with store.database.write() as session:
        _require_free(session, new.name)
        steps = checked_steps(session, new.steps)
        session.add(row := tables.Preset(name=new.name, notes=new.notes, steps=steps, owner=user.name))
    response.headers["Location"] = f"/api/v1/presets/{row.id}"
    return _show(row)


@router.get("/presets")
def list_presets(query: Annotated[ListQuery, Query()], store: TheStore) -> schemas.Page[PresetDetail]:
    """Everyone's presets, newest first."""
    return page(store, tables.Preset, select(tables.Preset), query, _show)


@router.get("/presets/{id}")
def get_preset(id: Id, store: TheStore) -> PresetDetail:
    """One preset."""
    return _show(store.get(tables.Preset, id))


@router.get("/presets/{id}/spec")
def get_preset_spec(id: Id, store: TheStore) -> Json:
    """The preset as a job spec, such as `seisrecon run --spec` takes."""
    return {"steps": store.get(tables.Preset, id).steps}


@router.patch("/presets/{id}", openapi_extra=json_request(PresetChange), responses=_TAKEN)
def change_preset(
    id: Id, change: Annotated[PresetChange, json_body(PresetChange)], store: TheStore, user: CurrentUser
) -> PresetDetail:
    """Change a preset. Batches that were made from it keep the steps that they had."""
    with store.database.write() as session:
        row = fetch(session, tables.Preset, id)
        require_owner(user, row)
        if change.name is not None:
            _require_free(session, change.name, id)
            row.name = change.name
        row.notes = row.notes if change.notes is None else change.notes
        row.steps = row.steps if change.steps is None else checked_steps(session, change.steps)
    return _show(row)


@router.delete("/presets/{id}", status_code=204)
def delete_preset(id: Id, store: TheStore, user: CurrentUser) -> None:
    """Delete a preset. Its batches and jobs stay."""
    with store.database.write() as session:
        row = fetch(session, tables.Preset, id)
        require_owner(user, row)
        session.delete(row)
