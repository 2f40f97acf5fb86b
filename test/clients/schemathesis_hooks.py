"""Gives Schemathesis the real ids in scene.json, keeps it from naming addresses, and records each status."""

import json
import time
import zlib
from pathlib import Path

import requests
import schemathesis

SCENE = json.loads(Path("scene.json").read_text())
ANSWERS = Path("answers.txt")

schemathesis.serializer.alias("application/zip", "application/octet-stream")


@schemathesis.hook
def before_load_schema(context, document):
    for label, example in SCENE["examples"].items():
        method, path = label.split()
        operation = document["paths"][path][method.lower()]
        for parameter in operation["parameters"]:
            if parameter["name"] in example:
                parameter["example"] = example[parameter["name"]]
        if "body" in example:
            operation["requestBody"]["content"]["application/json"]["example"] = example["body"]


@schemathesis.hook
def before_call(context, case, kwargs):
    example = SCENE["examples"].get(case.operation.label, {})
    ids = case.path_parameters or {}
    is_example = all(example.get(name) == value for name, value in ids.items()) and (
        "body" not in example or case.body == example["body"]
    )
    # Made-up ids end at a 404, and made-up names at the first check, so only some cases keep them.
    realistic = not is_example and zlib.crc32(ascii([ids, case.body]).encode()) % 8 > 0
    if realistic:
        real = {**example, **example.get("afterwards", {})}
        case.path_parameters = {name: real.get(name, value) for name, value in ids.items()}
    if isinstance(case.body, (dict, list)):
        case.body = fixed(case.body, {**(SCENE["names"] if realistic else {}), **SCENE["addresses"]})
    elif case.media_type == "application/json" and isinstance(case.body, bytes):
        case.body = b'{"cut": "short'


def fixed(value, members):
    """Replaces each of `members`, at any depth. One of the wrong type stays, since it is refused."""
    if isinstance(value, list):
        return [fixed(item, members) for item in value]
    if not isinstance(value, dict):
        return value
    return {
        name: members[name] if name in members and isinstance(inner, type(members[name])) else fixed(inner, members)
        for name, inner in value.items()
    }


@schemathesis.hook
def after_call(context, case, response):
    if case.method.upper() == case.operation.method.upper():
        with ANSWERS.open("a") as answers:
            answers.write(f"{response.status_code} {case.operation.label}\n")
    if response.status_code == 202 and "location" in response.headers:
        occurrence = settle(response.headers["location"][0])
        if occurrence["operation"] == "INSTANTIATE":
            url = occurrence["_links"]["vnfInstance"]["href"] + "/terminate"
            undoing = requests.post(url, json={"terminationType": "FORCEFUL"}, timeout=120)
            if undoing.status_code == 202:
                settle(undoing.headers["location"])


def settle(url):
    """Ends an operation, or all further requests to its instance would get no further than a 409."""
    for _ in range(600):
        occurrence = requests.get(url, timeout=120).json()
        if occurrence["operationState"] in ("COMPLETED", "FAILED", "ROLLED_BACK"):
            break
        if occurrence["operationState"] == "FAILED_TEMP":
            requests.post(f"{url}/fail", timeout=120)
        time.sleep(0.1)
    return occurrence
