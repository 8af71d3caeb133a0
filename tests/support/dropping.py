"""Dropping a file on a dashboard without a browser."""

from types import SimpleNamespace

from movelab.widgets.uploads import Dropper


def drop(page, purpose, name, content):
    zone = next(one for one in page.__panel__().select(Dropper) if one._purpose == purpose)
    data = {"name": name, "data": content, "chunk": 1, "total_chunks": 1}
    zone._process_event(SimpleNamespace(event_name="upload_event", data=data))
