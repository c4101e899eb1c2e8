"""Runs in the peers' own environment: warms a peer up, then times it on the named cases.

python -m benchmarks.peer_runner PEER CASE ...
"""

import json
import sys

from benchmarks.field import FIELD, field_cases, field_module


def main(peer: str, *names: str) -> None:
    cases, peers = field_cases(), field_module("peers")
    settings = json.loads((FIELD / "peers.json").read_text())
    first = cases[names[0]]
    short = first._replace(truth=first.truth[..., -128:])
    peers.run(peer, short, settings[first.name][peer]["setting"])
    for name in names:
        snr_db, seconds = peers.run(peer, cases[name], settings[name][peer]["setting"])
        print("\nresult", json.dumps([name, snr_db, seconds]), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
