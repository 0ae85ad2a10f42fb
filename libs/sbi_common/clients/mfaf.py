"""The MFAF (TS 29.576). A `SubscriptionClient` makes, changes and ends its configurations."""

from sbi_common.http.router import Api, Resource

CONFIGURATIONS = Resource(Api("nmfaf-3dadatamanagement", "1.1.0"), "/configurations")
