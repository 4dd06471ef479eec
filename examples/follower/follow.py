#!/usr/bin/env python3
"""Follows one list over server-sent events, and prints its ids after each change.

    follow.py http://localhost:8080/v1/views/cheapest/stream
"""
import http.client
import json
import sys
import time
import urllib.error
import urllib.request


def apply(sections, section_changes, changes):
    """Changes a list of sections in place, by the steps in docs/views.md."""

    def of(items, types, place):
        return sorted((item for item in items if item["type"] in types), key=lambda item: item[place])

    for change in reversed(of(changes, ("delete", "move"), "indexPath")):
        section, row = change["indexPath"]
        del sections[section]["objects"][row]
    for change in reversed(of(section_changes, ("delete",), "index")):
        del sections[change["index"]]
    for change in of(section_changes, ("insert",), "index"):
        sections.insert(change["index"], {"name": change["name"], "totals": change.get("totals"), "objects": []})
    for change in of(section_changes, ("update",), "index"):
        sections[change["index"]]["totals"] = change["totals"]
    for change in of(changes, ("insert", "move"), "newIndexPath"):
        section, row = change["newIndexPath"]
        sections[section]["objects"].insert(row, change["object"])
    for change in of(changes, ("update",), "newIndexPath"):
        section, row = change["newIndexPath"]
        sections[section]["objects"][row] = change["object"]


def follow(url):
    """Yields each version with its sections. The service sends a snapshot whenever one is needed."""
    with urllib.request.urlopen(url, timeout=60) as stream:
        for line in stream:
            field, _, value = line.decode().partition(":")
            if field == "event":
                event = value.strip()
            elif field == "data" and line.endswith(b"\n"):
                message = json.loads(value)
                if event == "snapshot":
                    sections, section_changes, changes = message["sections"], [], []
                    yield message["version"], sections
                elif event == "changes":
                    section_changes += message["sections"]
                    changes += message["changes"]
                    if message["part"] == message["parts"]:
                        apply(sections, section_changes, changes)
                        section_changes, changes = [], []
                        yield message["version"], sections


def main(url):
    while True:
        try:
            for version, sections in follow(url):
                ids = [[section["name"], [row["id"] for row in section["objects"]]] for section in sections]
                print(version, json.dumps(ids, separators=(",", ":")), flush=True)
        except (OSError, http.client.HTTPException) as failure:
            if isinstance(failure, BrokenPipeError):
                return
            if isinstance(failure, urllib.error.HTTPError) and failure.code < 500:
                sys.exit(failure.read().decode())
            print("Connecting again:", failure, file=sys.stderr)
        time.sleep(1)


if __name__ == "__main__":
    try:
        main(sys.argv[1] if len(sys.argv) == 2 else sys.exit(__doc__))
    except KeyboardInterrupt:
        pass
