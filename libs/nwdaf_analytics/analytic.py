"""What one Analytics ID has to say for itself. The engine does the rest, the same for all."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, Literal, cast

from typing_extensions import TypeVar

from netdata.model_file import FORMAT
from nwdaf_analytics.data.view import View
from nwdaf_analytics.display.defaults import Default, Network
from nwdaf_analytics.display.layout import Layout
from nwdaf_analytics.inputs.input import Input
from nwdaf_analytics.inputs.requirements import Requirement
from nwdaf_analytics.merging.merger import Table
from nwdaf_analytics.query import Query, Question
from nwdaf_analytics.results.scoring import Scoring
from nwdaf_analytics.training.series import TrainingSeries
from sbi_common.protocol.codec import Json
from sbi_common.protocol.extension import VENDOR
from sbi_common.settings import Section

# The least confidence of each level of accuracy.
ACCURACY = {"LOW": 0, "MEDIUM": 50, "HIGH": 75, "HIGHEST": 90}
DIRECTIONS = ("ASCENDING", "DESCENDING", "CROSSED")
METADATA = ("NUM_OF_SAMPLES", "DATA_WINDOW", "DATA_STAT_PROPS", "STRATEGY", "ACCURACY")


@dataclass(frozen=True, slots=True)
class Level:
    """A value that a threshold is set on. `key` tells it from the others, from check to check."""

    key: str
    value: float
    threshold: float
    # By default the subscription's `matchingDir`.
    direction: str | None = None
    # How far past the threshold the value must go for that to be a crossing.
    deviation: float = 0


# The type of an Analytics ID's results on the wire, and the type that it computes them as.
W = TypeVar("W", bound=Mapping[str, Any], default=Any)
R = TypeVar("R", default=W)


@dataclass
class Result(Generic[W]):
    """For an Analytics ID that has more to say of a result than the wire has room for."""

    wire: W
    levels: Sequence[Level] = ()
    # They are scored as if they were attributes.
    figures: Mapping[str, float] = field(default_factory=dict)


def to_wire(results: Iterable[Json | Result[Json]]) -> list[Json]:
    return [result.wire if isinstance(result, Result) else result for result in results]


class Analytic(ABC, Generic[W, R]):
    """An `Analytic[W]` computes its wire type, and an `Analytic[W, Result[W]]` that and more."""

    # Its NwdafEvent.
    event: ClassVar[str]
    # The attribute of its results. Where 3GPP defines none, they are `results` in our extension.
    attribute: ClassVar[str] = VENDOR
    # Other names that consumers use for it, beside `event_id`.
    aliases: ClassVar[tuple[str, ...]] = ()
    # The feature numbers that it adds to Nnwdaf_EventsSubscription and Nnwdaf_AnalyticsInfo.
    subscription_features: ClassVar[tuple[int, ...]] = ()
    request_features: ClassVar[tuple[int, ...]] = ()
    # Its own settings, which join the AnLF's. It reads them with `Query.settings_of`.
    settings: ClassVar[type[Section] | None] = None

    # What it always needs, and what only some queries do.
    inputs: ClassVar[tuple[Input, ...]]
    further_inputs: ClassVar[tuple[Input, ...]] = ()
    # Each thing that it can tell, by a name for people, and the data that this takes.
    outputs: ClassVar[Mapping[str, Requirement]] = {}
    # Whether a consumer would take the lack of a result to mean that all is well.
    empty_means_normal: ClassVar[bool] = False
    # The attributes of EventSubscription and EventFilter that it honours. Others are refused.
    filters: ClassVar[frozenset[str]]
    # Those of them that set thresholds.
    thresholds: ClassVar[frozenset[str]] = frozenset()
    # The attributes of TargetUeInformation that it honours.
    targets: ClassVar[frozenset[str]] = frozenset({"anyUe", "supis", "gpsis", "intGroupIds"})
    # For each analytics subset, the attributes of a result that are left out without it.
    subsets: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    # The subsets that only an SMF is given.
    smf_only_subsets: ClassVar[frozenset[str]] = frozenset()
    # The filters that list values of an open enumeration, with the values that it knows.
    open_lists: ClassVar[Mapping[str, Collection[str]]] = {}
    # Whether each result is about an area: for any UE and no area, the whole that we serve.
    about_area: ClassVar[bool] = False
    # For an aggregator: how results merge, and the filters that it does not pass on but applies.
    merge_rules: ClassVar[Table | None] = None
    local_filters: ClassVar[frozenset[str]] = frozenset()

    predicts: ClassVar[bool] = True
    # The filters with which it does not.
    statistics_only: ClassVar[frozenset[str]] = frozenset()
    # Whether its results come from data about UEs, which can be sampled.
    about_ues: ClassVar[bool] = True
    # The seconds up to now that stand for the present, when no period is given.
    present: ClassVar[float] = 300
    # How its predictions are held against the statistics of the same period; None if they are not.
    scoring: ClassVar[Scoring | None] = None

    # Its table in `nwdaf ask`, and its chart in the console. Without one, results show as they are.
    layout: ClassVar[Layout | None] = None
    # What is asked for a person who leaves a mandatory filter out.
    defaults: ClassVar[tuple[Default, ...]] = ()
    # Where it has no "any UE" or "any application", the flag that the console's examples fill in.
    example: ClassVar[Literal["ue", "group", "app"] | None] = None

    # What the MTLF trains its model on, if it has one. MLflow's form has the first one's scale.
    training_series: ClassVar[tuple[TrainingSeries, ...]] = ()
    model_format: ClassVar[str] = FORMAT
    # Models are trained and listed from the lowest number up.
    training_order: ClassVar[int] = 100
    # Whether it is trained within seconds of new data and before the others, and its first model
    # is provisioned however good it is.
    trains_eagerly: ClassVar[bool] = False

    @property
    def event_id(self) -> str | None:
        """Its name in Nnwdaf_AnalyticsInfo; None if that does not offer it."""
        return self.event

    def check(self, query: Query) -> None:
        """Raise a Problem for what else is missing or not honoured, at `query.at`."""

    def inputs_for(self, query: Query) -> tuple[Input, ...]:
        return self.inputs

    def outputs_for(self, query: Query) -> Mapping[str, Requirement]:
        """The outputs that the query asks for."""
        return self.outputs

    def filter_inputs(self, query: Query) -> tuple[Input, ...]:
        """Without these, no UE is known to match the query."""
        return ()

    async def followed(self, question: Question, data: View) -> list[str]:
        """The UEs to collect about one by one (`Input.for_ue`), the most needed first."""
        return sorted(await data.members())

    @abstractmethod
    async def statistics(self, question: Question, data: View) -> list[R]:
        """The results, with every subset, in order: a limit on their number keeps the first."""

    async def predictions(self, question: Question, data: View) -> list[R]:
        """Like `statistics`, each with its `confidence`."""
        return []

    def levels(self, query: Query, results: list[R]) -> Iterable[Level]:
        """The results' values beside the query's thresholds."""
        return [level for r in results if isinstance(r, Result) for level in r.levels]

    def sets_thresholds(self, query: Query) -> bool:
        return bool(self.thresholds & query.filter.keys())

    def distance_thresholds(self, query: Query) -> list[int]:
        """The metres that a UE must move for a report, where those take the place of `levels`."""
        return []

    def load_threshold(self, level: int) -> Json | None:
        """The filter that sets a threshold on its load in percent; None if it has no load."""
        return None

    def scoring_for(self, query: Query) -> Scoring | None:
        return self.scoring

    def default_filters(self, filter: Json, target: Json, network: Network) -> list[Json]:
        """The filters to ask with: one, unless the whole question may not be asked at once."""
        filter, given = dict(filter), filter.keys() | target.keys()
        for default in self.defaults:
            needed = given.isdisjoint((default.attribute, *default.unless))
            if needed and (value := default.value(network)):
                filter[default.attribute] = value
        return [filter]

    def merging(self, query: Query) -> Table | None:
        """How several NWDAFs' results become one; None if they cannot."""
        return self.merge_rules

    def filter_of_parts(self, query: Query) -> Json:
        """The EventFilter that gets from another NWDAF what `restated` needs."""
        ours = {*self.thresholds, *self.local_filters, "matchingDir"}
        return {name: value for name, value in query.filter.items() if name not in ours}

    def restated(self, question: Question, results: list[W]) -> list[R]:
        """Results from other NWDAFs as `statistics` gives ours: in order, and fit for `levels`."""
        return cast(list[R], results)

    def says_something(self, result: W) -> bool:
        """Whether a result is still one, once the subsets not asked for are left out."""
        return True

    def analytics_data(self, results: list[W]) -> Json:
        """The results as the attributes of an AnalyticsData."""
        return {self.attribute: {"results": results} if self.attribute == VENDOR else results}

    def notifications(self, results: list[W]) -> list[Json]:
        """The results as the attributes of one or more EventNotifications."""
        return [self.analytics_data(results)]

    def results_in(self, notification: Json) -> list[W]:
        """Those of an EventNotification or an AnalyticsData."""
        if self.attribute == VENDOR:
            return list(notification.get(VENDOR, {}).get("results", ()))
        return list(notification.get(self.attribute, ()))
