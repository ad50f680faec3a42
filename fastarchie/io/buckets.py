"""Objects in S3, Google Cloud and Azure, through `pyarrow.fs`. Only `store` and `leases` import this.

An address holds no credentials and no endpoint. Each process makes its own client from its own environment.
"""

import contextlib
import functools
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import PurePosixPath
from typing import TYPE_CHECKING

from ..errors import InputError

if TYPE_CHECKING:
    import pyarrow as pa
    from pyarrow import fs

_CONNECT_SECONDS = 2
_SILENT_SECONDS = 3
_ATTEMPTS = 3
_ONE_REQUEST = 256 << 10
"""An object of up to this many bytes is fetched whole, which is quicker than asking for two parts of it."""
_PRIVATE_SETTINGS = re.compile(r"(AWS|AZURE|GOOGLE|CLOUD_STORAGE)_\w*(KEY|SECRET|TOKEN|ENDPOINT|CREDENTIALS)")
_REFUSED = re.compile(
    r"(?i)access.?denied|permission|forbidden|unauth|signature|access.?key|credential|token|\b40[13]\b"
)
_UNREACHABLE = re.compile(r"(?i)network|curl|connect|resolve|timed? ?out|unavailable")


class StoreError(InputError):
    """A store refused a request or did not answer, which says nothing about the file that was asked for."""


class Refused(StoreError):
    """A store answered that the credentials do not allow a request."""


@dataclass(frozen=True, order=True)
class Address:
    """An object or a prefix in a store. It is taken apart and joined as a `Path` is, and never touches the store.

    >>> well = Address("s3", "logs", "north") / "A-1.las"
    >>> str(well), well.name, well.suffix, str(well.parent)
    ('s3://logs/north/A-1.las', 'A-1.las', '.las', 's3://logs/north')
    """

    scheme: str
    bucket: str
    """As it is written: for Azure, `container` or `container@account.dfs.core.windows.net`."""
    key: str = ""

    def __str__(self) -> str:
        return f"{self.scheme}://{self.bucket}/{self.key}".removesuffix("/")

    def __truediv__(self, name: str) -> "Address":
        return Address(self.scheme, self.bucket, f"{self.key}/{name}".strip("/"))

    @property
    def name(self) -> str:
        return self.key.rpartition("/")[2]

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix

    @property
    def stem(self) -> str:
        return PurePosixPath(self.name).stem

    @property
    def parent(self) -> "Address":
        return Address(self.scheme, self.bucket, self.key.rpartition("/")[0])

    @property
    def parents(self) -> list["Address"]:
        return [self.parent, *self.parent.parents] if self.key else []

    @property
    def parts(self) -> tuple[str, ...]:
        return (f"{self.scheme}://{self.bucket}", *filter(None, self.key.split("/")))

    def with_suffix(self, suffix: str) -> "Address":
        return self.parent / f"{self.stem}{suffix}"

    def resolve(self) -> "Address":
        return self

    def absolute(self) -> "Address":
        return self

    def is_relative_to(self, other: object) -> bool:
        return other == self or other in self.parents

    @property
    def path(self) -> str:
        """What `pyarrow.fs` calls it."""
        return f"{self.bucket.partition('@')[0]}/{self.key}".removesuffix("/")


def _setting(*names: str) -> str | None:
    return next((os.environ[name] for name in names if os.environ.get(name)), None)


def _s3(bucket: str) -> "fs.FileSystem":
    from pyarrow import fs

    # Arrow reads these variables only when it parses an address itself, and then it takes no time-outs.
    endpoint = _setting("AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL")
    region = _setting("AWS_REGION", "AWS_DEFAULT_REGION")
    scheme = None
    if endpoint and "://" in endpoint:
        scheme, endpoint = endpoint.rstrip("/").split("://", 1)
    return fs.S3FileSystem(
        region=region or ("us-east-1" if endpoint else fs.resolve_s3_region(bucket)),
        scheme=scheme,
        endpoint_override=endpoint,
        connect_timeout=_CONNECT_SECONDS,
        request_timeout=_SILENT_SECONDS,
        retry_strategy=fs.AwsStandardS3RetryStrategy(max_attempts=_ATTEMPTS),
        allow_delayed_open=True,  # a small object then takes one request, not three
    )


def _google(bucket: str) -> "fs.FileSystem":
    from pyarrow import fs

    # Left alone, the client tries again for 15 minutes.
    return fs.GcsFileSystem(retry_time_limit=timedelta(seconds=_ATTEMPTS * _SILENT_SECONDS))


def _azure(bucket: str) -> "fs.FileSystem":
    from pyarrow import fs

    host = bucket.partition("@")[2]
    account = host.partition(".")[0] or _setting("AZURE_STORAGE_ACCOUNT", "AZURE_STORAGE_ACCOUNT_NAME")
    if not account:
        raise StoreError(
            f"Nothing names the Azure account of the container {bucket}. Set AZURE_STORAGE_ACCOUNT, or write "
            f"abfss://{bucket}@ACCOUNT.dfs.core.windows.net/."
        )
    if key := _setting("AZURE_STORAGE_KEY", "AZURE_STORAGE_ACCOUNT_KEY"):
        return fs.AzureFileSystem(account, account_key=key)
    return fs.AzureFileSystem(account, sas_token=_setting("AZURE_STORAGE_SAS_TOKEN"))


CLIENTS = {"s3": _s3, "gs": _google, "gcs": _google, "az": _azure, "abfs": _azure, "abfss": _azure}
"""For each scheme, how to make the client of a bucket."""


def parse(scheme: str, rest: str, what: str) -> Address:
    """The address whose text is `rest` after its scheme. No error repeats that text, which may hold a secret."""
    if scheme not in CLIENTS:
        raise InputError(
            f"{what} is at an address that starts {scheme}://, which fastarchie cannot use. "
            "Give a local path, or an address that starts s3://, gs://, az:// or abfss://."
        )
    bucket, _, key = rest.partition("/")
    account = r"(@\w+\.(dfs|blob)\.core\.windows\.net)?" if CLIENTS[scheme] is _azure else ""
    if not re.fullmatch(rf"[\w.-]+{account}", bucket) or re.search(r"\?.*=", key):
        raise InputError(
            f"{what} must have the form {scheme}://bucket/prefix. Keys, endpoints and other options do not go in an "
            "address: set them in the store's environment variables."
        )
    parts = [part for part in key.split("/") if part not in ("", ".")]
    if ".." in parts:
        raise InputError(f'{what} has ".." in its address, but a store has no folder above another. Write it in full.')
    return Address(scheme, bucket, "/".join(parts))


@functools.lru_cache(maxsize=16)
def _client(scheme: str, bucket: str, _settings: tuple[tuple[str, str], ...]) -> "fs.FileSystem":
    return CLIENTS[scheme](bucket)


def _settings() -> tuple[tuple[str, str], ...]:
    names = [name for name in os.environ if name.startswith(("AWS_", "AZURE_", "GOOGLE_", "CLOUD_STORAGE_"))]
    return tuple((name, os.environ[name]) for name in names)


def explain(address: Address, error: Exception) -> StoreError:
    """A client's error in plain words, without any key or endpoint that it quotes."""
    address = _shown(address)
    detail = " ".join(str(error).split())
    for name, value in _settings():
        if _PRIVATE_SETTINGS.match(name) and len(value) > 3:
            detail = detail.replace(value, name)
    detail = re.sub(r"https?://\S+|(?<=host: )\S+|(?<=connect to )\S+( port \d+)?", "the endpoint", detail).rstrip(".")
    cause = detail.rpartition("': ")[2]  # what comes before it quotes the user's own names
    if re.search(r"NO_SUCH_BUCKET|NoSuchBucket|ContainerNotFound|Bucket '.*' not found", detail):
        return _no_bucket(address)
    if _REFUSED.search(cause):
        return Refused(f"Access to {address} was refused ({cause}). Check the credentials in the environment.")
    if _UNREACHABLE.search(cause):
        return StoreError(f"The store of {address} cannot be reached ({cause}). Check the endpoint and the network.")
    return StoreError(f"The store of {address} failed ({cause}). Run again.")


def is_from_client(error: Exception) -> bool:
    """Whether an error is a client's. Arrow raises the same class for a damaged file, so only its words tell."""
    return isinstance(error, OSError) and bool(re.search(r"AWS Error|google::cloud|Azure Error", str(error)))


def _shown(address: Address) -> Address:
    """The address that the user gave, and not that of a hidden file below it."""
    return replace(address, key=f"/{address.key}".partition("/.")[0].lstrip("/"))


def _no_bucket(address: Address) -> StoreError:
    return StoreError(f"The bucket of {_shown(address)} does not exist. Check its name, or create the bucket.")


@contextlib.contextmanager
def _asking(address: Address) -> Iterator["fs.FileSystem"]:
    """The client of an address. A missing object is a `FileNotFoundError`, and any other failure a `StoreError`."""
    try:
        yield _client(address.scheme, address.bucket, _settings())
    except StoreError:
        raise
    except FileNotFoundError:
        _check_bucket(address)
        raise FileNotFoundError(2, "No such file or directory", str(address)) from None
    except (OSError, ValueError, ImportError) as error:
        raise explain(address, error) from None


@functools.lru_cache(maxsize=16)
def _has_bucket(root: Address, settings: tuple[tuple[str, str], ...]) -> bool:
    """True, or else an error, so that a bucket is found once and a missing one is looked for again."""
    from pyarrow import fs

    if _client(root.scheme, root.bucket, settings).get_file_info(root.path).type == fs.FileType.NotFound:
        raise LookupError(root)
    return True


def _check_bucket(address: Address) -> None:
    """A store says the same of a missing object and of a missing bucket."""
    try:
        _has_bucket(Address(address.scheme, address.bucket), _settings())
    except LookupError:
        raise _no_bucket(address) from None
    except OSError:  # keys may be good for a prefix and not for its bucket
        return


def describe(address: Address) -> "fs.FileInfo":
    """Whether an address is an object, a prefix or nothing, with an object's size and time."""
    with _asking(address) as client:
        found = client.get_file_info(address.path)
    if found.type.name == "NotFound":
        _check_bucket(address)
    return found


def below(prefix: Address, *, recursive: bool = True) -> dict[str, "fs.FileInfo"]:
    """The objects and prefixes below a prefix, by their names within it. Arrow asks for every page."""
    from pyarrow import fs

    with contextlib.suppress(FileNotFoundError), _asking(prefix) as client:
        found = client.get_file_info(fs.FileSelector(prefix.path, recursive=recursive))
        return {info.path[len(prefix.path) + 1 :]: info for info in found}
    return {}


def open_input(address: Address) -> "pa.NativeFile":
    """An object, to read parts of."""
    import pyarrow as pa

    with _asking(address) as client:
        file = client.open_input_file(address.path)
        if file.size() > _ONE_REQUEST:
            return file
        with file:
            return pa.BufferReader(file.read_buffer())


def get(address: Address) -> bytes:
    """An object's bytes."""
    with _asking(address) as client, client.open_input_file(address.path) as file:
        return file.read()


def put(address: Address, data: bytes) -> None:
    """Write an object. A store shows it only once it is whole."""
    with _asking(address) as client, client.open_output_stream(address.path, compression=None) as stream:
        stream.write(data)


def copy(source: Address, target: Address) -> None:
    """Copy an object within its bucket, without fetching it."""
    with _asking(source) as client:
        client.copy_file(source.path, target.path)


def delete(address: Address) -> None:
    """Delete an object, if it is there."""
    with contextlib.suppress(FileNotFoundError), _asking(address) as client:
        client.delete_file(address.path)


def delete_below(prefix: Address) -> None:
    """Delete all that lies below a prefix, a thousand objects a request."""
    with contextlib.suppress(FileNotFoundError), _asking(prefix) as client:
        client.delete_dir(prefix.path)
