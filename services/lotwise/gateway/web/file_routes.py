"""The API for a planner's files: a template to start from, plants, and an ERP's order lists."""

import asyncio
import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from pydantic import Field
from starlette.datastructures import UploadFile
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from lotwise.errors import BadInput, Mistakes
from lotwise.files.documents import parse_json
from lotwise.files.order_lists.preview import preview
from lotwise.files.plants import read_plant
from lotwise.files.starter import starter_for
from lotwise.files.tables.workbooks import workbook_bytes
from lotwise.files.tables.writing import plant_sheets
from lotwise.files.text import collected_notices
from lotwise.floor.release import Document
from lotwise.gateway.drafts.changes import changes
from lotwise.gateway.drafts.edits import Asked, Edit, edited
from lotwise.gateway.drafts.listing import edit_for_list
from lotwise.gateway.web.context import Backend, download, guarded, json_response, validated
from lotwise.plant.model import Plant
from lotwise.plant.validation import parse_plant
from lotwise.runtime.accounts import Action

_MOST_FILES = 40
_LONGEST_NAME = 60
_MARKS = ("cancelled", "replaces")


class _Upload(NamedTuple):
    field: str
    name: str
    data: bytes


class _Listing(Asked):
    plant: Document
    order_list: Document | None = None
    """In place of the plant's own choices."""
    keep: list[str] = Field(default_factory=list)
    booked: list[str] = Field(default_factory=list)


class FileRoutes:
    def __init__(self, backend: Backend) -> None:
        self.backend = backend

    @guarded(Action.PLAN)
    async def upload(self, request: Request) -> Response:
        return json_response(await asyncio.to_thread(_read_plant, await _uploads(request)))

    @guarded(Action.PLAN)
    async def order_list(self, request: Request) -> Response:
        return json_response(await asyncio.to_thread(_read_order_list, await _uploads(request)))


def template(_: Request) -> Response:
    sheets = plant_sheets(starter_for(datetime.now(UTC)), commented=True)
    return download(workbook_bytes(sheets), "plant.xlsx")


async def _uploads(request: Request) -> list[_Upload]:
    try:
        async with request.form(max_files=_MOST_FILES) as form:
            return [
                _Upload(field, part.filename or "", await part.read())
                for field, part in form.multi_items()
                if isinstance(part, UploadFile)
            ]
    except (HTTPException, ValueError):
        raise BadInput(
            f"the upload is not multipart/form-data with up to {_MOST_FILES} files; send it again"
        ) from None


@contextmanager
def _on_disk(uploads: list[_Upload], *fields: str) -> Iterator[dict[str, list[Path]]]:
    """By field. Errors name the files as they were sent."""
    with TemporaryDirectory() as folder:
        paths: dict[str, list[Path]] = {field: [] for field in fields}
        for field, name, data in uploads:
            plain = re.sub(r"[^\w.# -]", "_", name.replace("\\", "/").rpartition("/")[2])
            plain = plain[-_LONGEST_NAME:].lstrip(".")
            if field not in paths or not plain:
                raise BadInput(f"send named files in the fields `{'` and `'.join(fields)}`")
            path = Path(folder, field, plain)
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(data)
            paths[field].append(path)

        def as_sent(text: str) -> str:
            return re.sub(rf"{re.escape(folder)}/(({'|'.join(fields)})/)?", "", text)

        try:
            yield paths
        except Mistakes as error:
            raise Mistakes(as_sent(error.source), error.mistakes) from None
        except BadInput as error:
            raise BadInput(as_sent(str(error))) from None


def _read_plant(uploads: list[_Upload]) -> Document:
    """`plant` is one file or a folder's CSV files, and `orders` replaces its orders."""
    with _on_disk(uploads, "plant", "orders") as paths, collected_notices() as notices:
        plant, orders = paths["plant"], paths["orders"]
        are_tables = all(path.suffix.lower() == ".csv" for path in plant)
        if not plant or (len(plant) > 1 and not are_tables) or len(orders) > 1:
            raise BadInput(
                "choose one plant file, or all of the plant's CSV files, "
                "and at most one file of orders"
            )
        source = plant[0].parent if are_tables else plant[0]
        return {"plant": read_plant(source, next(iter(orders), None)).document, "notices": notices}


def _read_order_list(uploads: list[_Upload]) -> Document:
    with _on_disk(uploads, "request", "orders") as paths:
        if any(len(files) != 1 for files in paths.values()):
            raise BadInput("send one file in `orders`, and one with JSON in `request`")
        text = paths["request"][0].read_text(encoding="utf-8-sig", errors="replace")
        listing = validated(_Listing, parse_json(text, "the request"))
        old = parse_plant(listing.plant)
        settings = {} if listing.order_list is None else {"order_list": listing.order_list}
        answer = preview(_to_read_into(old, settings), paths["orders"][0], listing.booked)
    if not answer["plant"]:
        return answer
    columns = [column["column"] for column in answer["columns"]]
    edit = edit_for_list(old.document, answer["plant"], columns, listing.keep)
    edit["settings"] = settings
    new = parse_plant(edited(dict(old.document), Edit(**edit), old.timeline, running=()))
    gone = {("order", name) for name in answer["gone"]}
    words = [change.text for change in changes(old, new) if change.subject not in gone]
    return {**answer, "plant": new.document, "edit": edit, "changes": words}


def _to_read_into(plant: Plant, settings: Document) -> Document:
    """The edit keeps a planner's marks, so the list is not to say that it takes them away."""
    if settings:
        plant = parse_plant({**plant.document, **settings})
    orders = [
        {key: value for key, value in order.items() if key not in _MARKS}
        for order in plant.document["orders"]
    ]
    return {**plant.document, "orders": orders}
