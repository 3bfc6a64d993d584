"""The one set-up of jinja2 that every kind of generated text shares."""

from typing import Any

import jinja2


def environment(package: str, filters: dict[str, Any], **syntax: Any) -> jinja2.Environment:
    """A missing name is an error, and a tag on a line of its own leaves no trace."""
    made = jinja2.Environment(
        loader=jinja2.PackageLoader(package),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        **syntax,
    )
    made.filters.update(filters)
    return made
