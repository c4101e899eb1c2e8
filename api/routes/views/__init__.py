"""Screen-sized pictures of datasets and results, for the viewer or any other client."""

from fastapi import APIRouter

from api.routes.views import edits, pictures

router = APIRouter()
router.include_router(pictures.router)
router.include_router(edits.router)
