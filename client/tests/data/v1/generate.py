#!/usr/bin/env python3
"""Shows how these files were made: `generate.py STYLUS_PKI EMPTY_FOLDER`.

Every later version must open them as they are. A new version of a format gets a new folder.
"""

import json
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from itertools import count
from pathlib import Path
from typing import Any

BINARY, OUT = (Path(argument).resolve() for argument in sys.argv[1:])
WORK = Path(tempfile.mkdtemp())
NODE = subprocess.Popen([BINARY, "node", "--port=0", "--state", WORK], stdout=subprocess.PIPE)
assert NODE.stdout
URL = NODE.stdout.readline().decode().strip()
FAR_OFF = "--expires 2200-01-01"


def run(arguments: str) -> Any:  # noqa: ANN401
    command = [str(BINARY), *arguments.split(), "--json", "--rpc-url", URL, "--data-dir", "home"]
    done = subprocess.run(command, cwd=WORK, capture_output=True, check=False)
    assert done.returncode in (0, 1) and b"error: " not in done.stderr, (arguments, done.stderr)
    return json.loads(done.stdout)


class Registry:
    """One entry of the index. What it expects comes from the changes made, not from the proofs."""

    def __init__(self, label: str, scheme: str, vm: str, registrar: str | None = None) -> None:
        option = f"--registrar {registrar}" if registrar else ""
        self.label = label
        self.entry: dict[str, Any] = {
            "scheme": scheme,
            "vm": vm,
            "contract": run(f"deploy --scheme {scheme} --vm {vm} {option}")["contract"],
            "registrar": registrar and KEYS[registrar],
            "names": {},
            "proofs": {},
            "requests": {},
        }
        INDEX.append(self.entry)

    @staticmethod
    def outcome(command: str) -> dict[str, str | None]:
        words = command.split()
        if words[0] == "revoke":
            return {"status": "absent", "key": None}
        key = words[words.index("--new-key" if words[0] == "rotate" else "--key") + 1]
        return {"status": "registered", "key": KEYS[key]}

    def make(self, *commands: str) -> None:
        for command in commands:
            run(command)
            self.entry["names"][command.split()[1]] = self.outcome(command)

    def prove(self, what: str, name: str) -> bytes:
        file = f"{self.label}-{what}.proof.json"
        self.entry["proofs"][file] = {"name": name, "root": run(f"prove {name} --out out")["root"]}
        shutil.move(WORK / "out", OUT / file)
        return bytes.fromhex(json.loads((OUT / file).read_text())["proof"][2:])

    def request(self, what: str, command: str) -> None:
        file = f"{self.label}-{what}.request.json"
        run(f"request {command} --out out")
        shutil.move(WORK / "out", OUT / file)
        self.entry["requests"][file] = {"name": command.split()[1], "after": self.outcome(command)}


def populated(scheme: str, vm: str, others: Iterable[str] = ()) -> Registry:
    registry = Registry(scheme, scheme, vm)
    registry.make("register alice --key a", "register bob --key b", "revoke bob --key b")
    registry.make(*(f"register {name} --key a" for name in others))
    return registry


def prove_each_status(registry: Registry) -> None:
    for what, name in [("key", "alice"), ("revoked", "bob"), ("never-registered", "nobody")]:
        registry.prove(what, name)


def compact() -> None:
    registry = populated("compact", "stylus", ["zoë@example.com", "dave", "erin"])
    registry.make("register lapsed --key a --expires 5s")
    registry.entry["names"]["lapsed"] = {"status": "expired", "key": None}
    registry.make(*(f"register {name} --key a --recovery r {FAR_OFF}" for name in "fgh"))
    registry.make("revoke h --key a")
    prove_each_status(registry)
    registry.prove("terms", "f")
    registry.prove("expired", "lapsed")
    registry.prove("unicode", "zoë@example.com")
    for what, is_leaf in [("beside-a-leaf", True), ("beside-a-branch", False)]:
        next(n for n in count() if (registry.prove(what, f"free{n}")[3] == 0) == is_leaf)
    registry.request("register", f"register carol --key b --recovery r {FAR_OFF}")
    registry.request("rotate", "rotate alice --key a --new-key b")
    registry.request("revoke", "revoke dave --key a")
    registry.request("register-by-recovery", "register h --key b --released-by r")
    registry.request("rotate-by-recovery", f"rotate f --key r --new-key b {FAR_OFF}")
    registry.request("revoke-by-recovery", "revoke g --key r")

    registry = Registry("compact", "compact", "solidity", registrar="r")
    registry.make("register alice --key a --registrar r")
    registry.prove("registrar", "alice")
    registry.request("register-cosigned", "register carol --key b --registrar r")
    registry.request("revoke-by-registrar", "revoke alice --key r")

    Registry("compact", "compact", "solidity").prove("empty", "alice")


def paper_scheme(scheme: str) -> None:
    registry = populated(scheme, "stylus", "cdefg" if scheme == "hash-tree" else "")
    prove_each_status(registry)
    # In hash-tree, any change makes every other request stale. So a registry has one.
    registry.request("rotate", "rotate alice --key a --new-key b")
    registry = Registry(scheme, scheme, "solidity")
    registry.make("register alice --key a")
    registry.request("revoke", "revoke alice --key a")


try:
    INDEX: list[dict[str, Any]] = []
    KEYS = {name: run(f"keygen {name}")["key"] for name in "abr"}
    compact()
    for scheme_name in ["hash-tree", "linear", "rsa"]:
        paper_scheme(scheme_name)
    time.sleep(5)  # until `lapsed` has expired
    (OUT / "index.json").write_text(json.dumps(INDEX, indent=2, ensure_ascii=False) + "\n")
    shutil.copy(WORK / "chain.journal", OUT)
finally:
    NODE.kill()
    shutil.rmtree(WORK)
