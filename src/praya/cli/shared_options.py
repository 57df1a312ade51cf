"""Options that several commands take."""

import inspect
from collections.abc import Callable, Collection
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any, get_args, get_origin

import typer

from praya.admin.parameters import Argument, Option

LoginsOption = Annotated[
    Path | None,
    typer.Option(
        "--logins",
        "--data",
        metavar="FILE",
        help="A logins.json, or its folder. [default: that of `praya run` or `praya cluster`]",
    ),
]
OwnLogins = Annotated[
    Path | None,
    typer.Option(
        "--logins",
        "--data",
        envvar="PRAYA_LOGINS",
        help="A logins file, or its folder. [default: data or data/cluster, whichever runs]",
    ),
]
GatewayOption = Annotated[
    str | None, typer.Option(metavar="ADDR", help="HOST:PORT, if not the logins file's.")
]
LogUrl = Annotated[
    str | None,
    typer.Option(
        metavar="URL", help="kafka://host:port[,host:port]. [default: kafka://127.0.0.1:9092]"
    ),
]
Prefix = Annotated[
    str | None, typer.Option(help="Starts each topic's name, so venues can share Kafka.")
]
TlsCa = Annotated[
    str | None,
    typer.Option(
        envvar="PRAYA_TLS_CA",
        metavar="FILE",
        help="Use TLS, and trust this authority's certificate; `system` for the public ones.",
    ),
]


def declare(
    run: Callable[..., None], body: Callable[..., Any], shared: type, without: Collection[str] = ()
) -> Callable[..., None]:
    """Has typer give `run` the parameters of `body`, but its first, and the fields of `shared`."""
    _, *parameters = map(_for_typer, inspect.signature(body).parameters.values())
    parameters += [
        parameter.replace(kind=parameter.KEYWORD_ONLY)
        for parameter in inspect.signature(shared).parameters.values()
        if parameter.name not in without
    ]
    run.__doc__ = body.__doc__
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


def _for_typer(parameter: inspect.Parameter) -> inspect.Parameter:
    """Translates what `praya.admin` says of a parameter. Any other is left as it is."""
    annotation = parameter.annotation
    kind, described = get_args(annotation) if get_origin(annotation) is Annotated else (None, None)
    if not isinstance(described, Argument):
        return parameter
    terms = asdict(described)
    flags = [flag] if (flag := terms.pop("flag", "")) else []
    make = typer.Option if isinstance(described, Option) else typer.Argument
    info = make(*flags, case_sensitive=False, **terms)
    return parameter.replace(annotation=Annotated[kind, info])


def take(shared: type, values: dict[str, Any]) -> dict[str, Any]:
    """Removes the values of `shared`'s fields from what typer gave, and returns them."""
    return {name: values.pop(name) for name in shared.__annotations__ if name in values}
