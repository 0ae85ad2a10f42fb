"""The checks on security settings that go beyond their form, for before anything has started."""

from sbi_common.http.tls import credentials
from sbi_common.security.verifier import read_keys
from sbi_common.settings import ClientSettings, SettingsError


def check_security(settings: ClientSettings) -> None:
    credentials(settings.tls)
    if settings.oauth2.checked and settings.oauth2.nrf_key:
        read_keys(settings.oauth2.nrf_key)
    if settings.oauth2.enabled and not settings.nrf:
        raise SettingsError("setting oauth2.enabled: needs nrf, which issues the tokens")
