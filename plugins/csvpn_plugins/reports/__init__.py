"""Writers."""

from csvpn_framework import Writer, hookimpl


@hookimpl
def csvpn_writers() -> list[Writer]:
    return [Writer("json", lambda result: result.to_json() + "\n", (".json",))]
