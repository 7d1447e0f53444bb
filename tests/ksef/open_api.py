"""Requests and replies held against the Ministry's OpenAPI file."""

import json
import re
from functools import cache

from jsonschema import Draft4Validator

PATH = "reference/ksef/api/open-api.json"


def _as_json_schema(node):
    """OpenAPI 3.0's `nullable` becomes a choice, and a misspelt field an error."""
    if isinstance(node.get("properties"), dict) and node.get("type") == "object":
        node.setdefault("additionalProperties", False)
    return {"anyOf": [{"type": "null"}, node]} if node.pop("nullable", False) is True else node


class OpenApi:
    def __init__(self, file):
        self.document = json.loads(file.read_text("utf-8"), object_hook=_as_json_schema)
        self.validator = Draft4Validator(self.document)

    def check(self, request, response):
        template, arguments = self._route(request.url.path.removeprefix("/v2"))
        operation = self.document["paths"][template][request.method.lower()]
        assert ("Authorization" in request.headers) == bool(operation.get("security")), template
        self._check_parameters(operation, arguments, request)
        self._check_body(operation.get("requestBody", {}), request)
        # A gateway's errors are outside the contract.
        if response.status_code < 500:
            self._check_body(operation["responses"][str(response.status_code)], response)
        return template

    def _route(self, path):
        for template in sorted(self.document["paths"], key=lambda one: one.count("{")):
            if found := re.fullmatch(re.sub(r"{(\w+)}", r"(?P<\1>[^/]+)", template), path):
                return template, found.groupdict()
        raise AssertionError(f"KSeF has no {path}")

    def _check_parameters(self, operation, arguments, request):
        given = {"path": arguments, "query": dict(request.url.params), "header": request.headers}
        known = operation.get("parameters", [])
        assert set(given["query"]) <= {one["name"] for one in known}
        for parameter in known:
            value = given[parameter["in"]].get(parameter["name"])
            if value is None:
                assert not parameter.get("required"), parameter["name"]
            else:
                whole = parameter["schema"].get("type") == "integer"
                self._validate(int(value) if whole else value, parameter["schema"])

    def _check_body(self, described, message):
        assert bool(message.content) == ("content" in described)
        if message.content:
            kind = message.headers["Content-Type"].partition(";")[0]
            body = json.loads(message.content) if "json" in kind else message.content.decode()
            self._validate(body, described["content"][kind]["schema"])

    def _validate(self, value, schema):
        faults = [fault.message for fault in self.validator.descend(value, schema)]
        assert not faults, faults


load = cache(OpenApi)
