"""Screen-sized pictures of datasets and results, for the viewer or any other client."""

from api.routes.views.pictures import router

__all__ = ["router"]
