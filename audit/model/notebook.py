"""The hook by which a notebook displays a result."""

import pkgutil


class ShownInNotebooks:
    """The model's one reference to another part. It is a name, resolved only when a notebook asks."""

    def _repr_html_(self) -> str:
        html: str = pkgutil.resolve_name("audit.report.html.fragments:fragment")(self)
        return html
