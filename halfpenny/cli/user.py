"""`halfpenny user`: the users in a venue's file. A running venue takes each change at once."""

import sys
from collections.abc import Sequence
from contextlib import suppress
from getpass import getpass
from http import HTTPStatus
from pathlib import Path
from shlex import join
from typing import TYPE_CHECKING

import click

from halfpenny._errors import Failure, InputError, file_error
from halfpenny.cli.connection import Callback, config_option, connect, default_config
from halfpenny.cli.options import file_option
from halfpenny.cli.parsing import Group
from halfpenny.cli.reload import optional_why, print_reloaded
from halfpenny.cli.stderr import tell
from halfpenny.cli.table import print_table
from halfpenny.cli.user_keys import read_keys
from halfpenny.clients.http_client import ApiError, NotRunning

if TYPE_CHECKING:
    from halfpenny.config.user_edits import Files, UserEditor

id_argument = click.argument("user_id", metavar="ID", help="Its SenderCompID and web login.")
password_option = click.option(
    "--password-stdin", is_flag=True, help="Read the password, or ask for it. Default: make one."
)
operator_option = click.option(
    "--user", "operator", help="The operator. Default: the venue file's first."
)


def change_options(callback: Callback) -> Callback:
    return optional_why(config_option(operator_option(callback)))


@click.group(cls=Group)
def user() -> None:
    """Add, list and remove a venue's users, and change their passwords.

    It edits venue.toml and keeps its comments. A running venue is reloaded.

    Example: halfpenny user add DELTA --credit-limit 50M --why "agreement signed"
    """


@user.command()
@id_argument
@click.option("--credit-limit", metavar="DOLLARS", help="Needed for a user who trades.")
@click.option("--role", help="Such as operator, compliance or drop_copy. Default: member.")
@click.option("--firm", help="Default: the id.")
@click.option(
    "--set",
    "settings",
    metavar="KEY=VALUE",
    multiple=True,
    help="Another key of [[users]], as in fix_version=FIX.4.4 or traders=ann,bob.",
)
@password_option
@change_options
def add(
    *,
    user_id: str,
    settings: Sequence[str],
    password_stdin: bool,
    why: str,
    config: Path | None,
    operator: str | None,
    **named: str | None,
) -> None:
    """Add a user, whose password is written to secrets/ID.password.

    Example: halfpenny user add DELTA --credit-limit 50M --why "agreement signed"
    """
    from halfpenny.config.user_edits import editing

    given = [f"{key}={text}" for key, text in named.items() if text is not None]
    keys, password = read_keys([*given, *settings]), _password(user_id, password_stdin)
    with editing(config or default_config()) as editor:
        files = editor.add(user_id, keys, password)
        done = f"{user_id} is in {editor.config.path}, and its password in {next(iter(files))}"
        _carry_out(editor, files, done, user_id=user_id, operator=operator, why=why)


@user.command("list")
@config_option
def list_users(config: Path | None) -> None:
    """List the users in the venue's file.

    Example: halfpenny user list
    """
    from halfpenny.config import load
    from halfpenny.engine.model.money import in_words

    rows = [
        (
            each.id,
            each.firm,
            each.role,
            ",".join(each.access),
            in_words(each.credit_limit) if each.trades else "",
        )
        for each in load(config or default_config()).users
    ]
    print_table([("id", "firm", "role", "access", "credit limit"), *rows], left=4)


@user.command()
@id_argument
@password_option
@change_options
def passwd(
    user_id: str, password_stdin: bool, why: str, config: Path | None, operator: str | None
) -> None:
    """Give a user a new password, in secrets/ID.password. The user is logged out.

    Example: halfpenny user passwd ALPHA --why "a trader has left"
    """
    from halfpenny.config.user_edits import editing
    from halfpenny.files.encoding import read_text

    password = _password(user_id, password_stdin)
    with editing(config or default_config()) as editor:
        files = editor.change_password(user_id, password)
        done = f"{user_id}'s new password is in {next(iter(files))}"
        _carry_out(editor, files, done, user_id=user_id, operator=operator, why=why)
    settings = editor.config.path.with_name("client.cfg")
    with suppress(OSError):
        if f"SenderCompID={user_id}" in read_text(settings).splitlines():
            command = join(["halfpenny", "user", "client-config", user_id, "-o", str(settings)])
            tell(f"{settings} still has the old password; write it again with `{command}`")


@user.command()
@id_argument
@change_options
def remove(user_id: str, why: str, config: Path | None, operator: str | None) -> None:
    """Remove a user and its password. It is logged out, and its open orders are cancelled.

    Example: halfpenny user remove DELTA --why "agreement ended"
    """
    from halfpenny.config.user_edits import editing

    with editing(config or default_config()) as editor:
        done = f"{user_id} is no longer in {editor.config.path}"
        files = editor.remove(user_id)
        _carry_out(editor, files, done, user_id=user_id, operator=operator, why=why)


@user.command()
@id_argument
@file_option("--output", "-o", help="Write to this file, which only you can read.")
@config_option
def client_config(user_id: str, output: Path | None, config: Path | None) -> None:
    """Write a QuickFIX initiator's settings for a user, with its password.

    Example: halfpenny user client-config DELTA -o delta.cfg
    """
    from halfpenny.config import load
    from halfpenny.config.client_config import client_config_of
    from halfpenny.files.private import write_privately

    text = client_config_of(load(config or default_config()), user_id, tell)
    if output is None:
        print(text, end="")
        return
    try:
        if output.exists() and not (output.is_file() and b"[SESSION]" in output.read_bytes()):
            raise InputError("it is already there, and is no client's settings", output)
        write_privately(output, text.encode())
    except OSError as error:
        raise file_error(error, output) from None
    tell(f"Wrote {output}. It holds {user_id}'s password, so keep it private")


def _carry_out(
    editor: "UserEditor", files: "Files", done: str, *, user_id: str, operator: str | None, why: str
) -> None:
    """Write the files and reload. If a running venue refuses, the files stay as they were."""
    with connect(editor.config.path, None, operator) as api:
        try:
            api.get("/api/overview")  # the login is read now, since the change may be to it
        except NotRunning:
            editor.write(files)
            print(done)
            print(
                f"No venue is running at {api.url}. It takes the change when it starts, and its "
                "journal will not say who made it or why"
            )
            return
        except ApiError as error:
            raise Failure(
                f"nothing has changed, since the venue at {api.url} answered {error}. "
                "Give another operator with --user, or stop the venue first"
            ) from None
        before = editor.write(files)
        try:
            answer = api.post("/api/reload", {"why": why})
        except Failure as error:
            if isinstance(error, ApiError) and error.status < HTTPStatus.INTERNAL_SERVER_ERROR:
                editor.write(before)
                raise InputError(f"{editor.config.path} is as it was: {error}") from None
            raise Failure(f"{done}, but {error}; run `halfpenny admin reload`") from None
    print(done)
    print_reloaded(answer)
    if not any(user_id in answer[kind] for kind in ("added", "removed", "password_changed")):
        tell(
            f"halfpenny: warning: the venue found no change to {user_id}; "
            f"check that it was started from {editor.config.path}"
        )


def _password(user_id: str, is_chosen: bool) -> str:
    from halfpenny.config.passwords import check_chosen, new_password
    from halfpenny.files.encoding import EncodingError, to_utf8

    if not is_chosen:
        return new_password()
    if sys.stdin.isatty():
        password = getpass(f"New password for {user_id}: ")
        if getpass("Again: ") != password:
            raise InputError("the two passwords differ")
    else:
        try:
            password = to_utf8(sys.stdin.buffer.read(1 << 16)).decode().rstrip("\r\n")
        except EncodingError as error:
            raise InputError(f"the password is {error}") from None
    check_chosen(password, user_id)
    return password
