"""What the verbs that run orbits share: the model, its settings, the cluster, and where the result goes."""

from pathlib import Path
from typing import Any, Self

import hpgen
from hpgen.cli import options
from hpgen.cli.output import Destination, complain

_CONNECT_SECONDS = 10


class Session:
    def __init__(
        self,
        spec: Path,
        settings: list[str] | None,
        threads: int | None,
        scheduler: str | None,
        output: Path | None,
        plot: Path | None,
        as_json: bool,
    ) -> None:
        self.destination, self.model = Destination(output, plot, as_json), hpgen.load(spec)
        self.params, self.initial = options.settings(self.model, settings)
        self.threads, self.client = threads, None if scheduler is None else _connected(scheduler)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self.client is not None:
            self.client.close()

    def call(self, name: str, *arguments: Any, **more: Any) -> Any:
        common = {
            "params": self.params,
            "initial": self.initial,
            "threads": self.threads,
            "executor": self.client,
        }
        return getattr(self.model, name)(*arguments, **common, **more)

    def send(self, result: Any, seed: int | None = None, **plotting: Any) -> None:
        """`seed` is the one that the user gave."""
        if seed is None and (drawn := getattr(getattr(result, "run", result), "seed", None)) is not None:
            complain(f"Repeat this run with --seed {drawn}")
        self.destination.send(result, **plotting)


def _connected(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise hpgen.InputError("--scheduler needs Dask: pip install 'hpgen[dask]'") from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise hpgen.InputError(
            f"no Dask scheduler answers at {address} ({error}): check the address"
        ) from None
