"""An S3 look-alike on this machine's loopback address, with made-up keys, so that no request leaves the machine."""

import contextlib
import http.client
import os
import re
import socket
import subprocess
import sys
import time
import uuid
from pathlib import Path
from typing import NamedTuple

from fastarchie.io import store

KEY, SECRET = "made-up-key", "made-up-secret"


def environment(port):
    """All that a client needs. Without the first, it would ask the cloud's metadata service who it is."""
    return {
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_ENDPOINT_URL": f"http://127.0.0.1:{port}",
        "AWS_REGION": "us-east-1",
        "AWS_ACCESS_KEY_ID": KEY,
        "AWS_SECRET_ACCESS_KEY": SECRET,
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        "no_proxy": "127.0.0.1",
    }


def point_at(port, monkeypatch):
    """Send this process's requests, and those of the processes that it starts, to a port and nowhere else."""
    for name in [name for name in os.environ if name.startswith("AWS_")]:
        monkeypatch.delenv(name)
    for name, value in environment(port).items():
        monkeypatch.setenv(name, value)


class Server(NamedTuple):
    port: int
    log: Path

    def ask(self, method, path, body=b""):
        """A request that passes through neither Arrow nor fastarchie."""
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", self.port)) as connection:
            headers = {"Authorization": f"AWS4-HMAC-SHA256 Credential={KEY}/20240101/us-east-1/s3/aws4_request"}
            connection.request(method, path, body, headers | {"Content-Type": "application/octet-stream"})
            response = connection.getresponse()
            assert response.status < 300, response.read()
            return response.read()

    def new_bucket(self):
        self.ask("PUT", f"/{(name := f'b{uuid.uuid4().hex[:8]}')}")
        return f"s3://{name}"

    def requests(self):
        """The method and path of each request so far."""
        return re.findall(r"(GET|PUT|HEAD|POST|DELETE) (\S+) HTTP", self.log.read_text())


@contextlib.contextmanager
def serve(folder):
    """Run `moto_server`, on a port that it chooses."""
    log = folder / "moto.log"
    settings = {name: value for name, value in os.environ.items() if not name.startswith("AWS_")} | environment(0)
    with log.open("w") as output:
        command = [sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", "0"]
        process = subprocess.Popen(command, env=settings, stdout=output, stderr=output, cwd=folder)
    try:
        while not (started := re.search(r"Running on http://127.0.0.1:(\d+)", log.read_text())):
            assert process.poll() is None, log.read_text()
            time.sleep(0.05)
        yield Server(int(started[1]), log)
    finally:
        process.kill()
        process.wait()


def upload(path, address):
    """Copy a file or a folder to a store."""
    for file in [path] if path.is_file() else path.rglob("*.*"):
        with store.atomic(store.as_place(f"{address}/{file.relative_to(path).as_posix()}", "It")) as temporary:
            temporary.write_bytes(file.read_bytes())


@contextlib.contextmanager
def dead_port():
    """A port that is ours, and on which nothing listens."""
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        yield closed.getsockname()[1]
