"""The pages: the files of `static/`, read once and served as they are."""

from pathlib import Path

from halfpenny.gateway.http.route import Document

POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'"  # the browser then refuses to parse any text as markup
)

_PAGES = {
    "market.html": "/",
    "trade.html": "/trade",
    "console.html": "/console",
    "compliance.html": "/compliance",
    "sponsor.html": "/sponsor",
    "messages.html": "/messages",
}
_TYPES = {
    ".html": "text/html",
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
}


def pages() -> dict[str, Document]:
    """By path. No request ever names a file on disk."""
    return {
        _PAGES.get(file.name, f"/static/{file.name}"): Document(
            f"{_TYPES[file.suffix]}; charset=utf-8", file.read_bytes()
        )
        for file in Path(__file__).with_name("static").glob("*")
        if file.suffix in _TYPES
    }
