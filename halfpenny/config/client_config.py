"""The settings with which a QuickFIX initiator logs on as one user."""

from collections.abc import Callable, Mapping
from pathlib import Path
from string import Template

from halfpenny._errors import InputError
from halfpenny._resources import shipped
from halfpenny.config import Config
from halfpenny.config.listeners import reachable
from halfpenny.config.passwords import is_password
from halfpenny.config.secrets import kept_file
from halfpenny.engine.model.user import Channel, FixVersion, User
from halfpenny.gateway.common.address import Address
from halfpenny.gateway.fix.codec.dictionary import STOCK_FILES, stock_dictionary

DICTIONARY = "halfpenny-FIX42.xml"


def client_config_of(config: Config, user_id: str, note: Callable[[str], object]) -> str:
    """For a user of the venue. `note` is told what its owner may still have to fill in."""
    user, listen = config.user(user_id), config.fix.listen
    if Channel.FIX not in user.access:
        raise InputError(f"{user_id}'s access does not include fix", config.path)
    password = ""
    if user_id not in config.password_waivers:
        password = config.plain_password(user_id)
        if not (password and is_password(password, config.password(user_id))):
            raise InputError(
                f"it has only a hash of {user_id}'s password, and {kept_file(user_id)} does not "
                f"hold that password; `halfpenny user passwd {user_id}` makes a new one",
                config.path,
            )
    address, tls = reachable(listen), config.has_tls("fix")
    if tls or address != listen:
        note(f"SocketConnectHost is {address.host}. Change it to the name that {user_id} uses")
    if tls:
        note("If no public authority signed the certificate, add CertificationAuthoritiesFile")
    return client_config(
        folder=config.path.parent,
        address=address,
        comp_id=config.fix.comp_id,
        user=user,
        password=password,
        tls=tls,
        has_dictionary=config.path.with_name(DICTIONARY).is_file(),
    )


def client_config(
    *,
    folder: Path,
    address: Address,
    comp_id: str,
    user: User,
    password: str,
    tls: bool = False,
    has_dictionary: bool = True,
) -> str:
    """`has_dictionary` says whether the folder has FIX 4.2's with the venue's additions."""
    # QuickFIX starts a relative path wherever the client runs, so these are absolute.
    folder = folder.resolve()
    if not str(folder).isprintable():
        raise InputError(f"a QuickFIX setting cannot hold the folder's name, {str(folder)!r}")
    version = STOCK_FILES[user.fix_version]
    dictionaries: dict[str, object]
    if version.appl_ver_id:
        dictionaries = {
            "DefaultApplVerID": version.appl_ver_id,
            "TransportDataDictionary": stock_dictionary(version.transport),
            "AppDataDictionary": stock_dictionary(version.application),
        }
    elif user.fix_version is FixVersion.FIX_4_2 and has_dictionary:
        dictionaries = {"DataDictionary": folder / DICTIONARY}
    else:
        dictionaries = {"DataDictionary": stock_dictionary(version.application)}
    session = {
        "BeginString": version.begin_string,
        "SenderCompID": user.id,
        "SenderSubID": next(iter(user.traders), ""),
        "TargetCompID": comp_id,
        "SocketUseSSL": "Y" if tls else "",
        "Username": user.id if password else "",
        "Password": password,
    }
    return Template((shipped("config") / "client.cfg.template").read_text("utf-8")).substitute(
        address._asdict(), folder=folder, dictionaries=_lines(dictionaries), session=_lines(session)
    )


def _lines(settings: Mapping[str, object]) -> str:
    return "\n".join(f"{key}={value}" for key, value in settings.items() if value)
