"""What a `View` reads through. The AnLF's stores meet these, and so the library does no I/O."""

from collections.abc import Collection, Sequence
from typing import Protocol, Self

from netdata.series import Series
from nwdaf_analytics.inputs.input import O, Observed
from nwdaf_analytics.values.nfs import Nf
from nwdaf_analytics.values.series import StoredSeries, Summary
from sbi_common.protocol.times import Window


class SeriesReader(Protocol):
    async def find(
        self, names: Collection[str], nfs: Collection[str] | None
    ) -> list[StoredSeries]: ...

    async def summaries(
        self, series: Sequence[StoredSeries], window: Window
    ) -> dict[StoredSeries, Summary]: ...

    async def samples(
        self, series: Sequence[StoredSeries], window: Window
    ) -> dict[StoredSeries, Series]: ...

    async def histories(self, series: Sequence[StoredSeries], now: float) -> list[Series]: ...


class NfReader(Protocol):
    async def find(self, ids: Collection[str] | None, now: float) -> list[Nf]: ...


class ObservationReader(Protocol):
    async def between(
        self, input: Observed[O], window: Window, supis: Collection[str] | None
    ) -> list[O]: ...

    async def latest(
        self, input: Observed[O], window: Window, supis: Collection[str] | None, per: str
    ) -> list[O]: ...


class Readers(Protocol):
    @property
    def series(self) -> SeriesReader: ...
    @property
    def nfs(self) -> NfReader: ...
    @property
    def observations(self) -> ObservationReader: ...


class UeSelection(Protocol):
    """The UEs whose data an answer may use, after the target, sampling and consent."""

    @property
    def named(self) -> frozenset[str] | None: ...
    @property
    def takes_everyone(self) -> bool: ...
    def without_target(self) -> Self: ...
    async def admitted(self, supis: Collection[str]) -> set[str]: ...
