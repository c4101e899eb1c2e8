"""What a program can rely on, listed from the code that is importable: routes, keys, flags, signatures.

Each promise is one line of text, so a later commit keeps them all if its lines include the release's.
"""

import dataclasses
import inspect

import typer

import recon_core
from api.cli import app as command_line
from recon_core.views import Packet

_KINDS = {"integer": ["integer"], "number": ["integer", "number"]}  # a number may be a whole one


def schema_keys(schema, document, path="", above=()):
    """A line for each key of a JSON Schema, each type that it may have, and each word that it may be."""
    if reference := schema.get("$ref"):
        if reference in above:
            return
        target = document
        for part in reference.split("/")[1:]:
            target = target[part]
        tag = target.get("properties", {}).get("name", {}).get("const")
        yield from schema_keys(target, document, f"{path}({tag})" if tag else path, (*above, reference))
    for choice in (*schema.get("anyOf", ()), *schema.get("oneOf", ()), *schema.get("allOf", ())):
        yield from schema_keys(choice, document, path, above)
    for word in schema.get("enum", [schema["const"]] if "const" in schema else []):
        yield f"{path} may be {word!r}"
    if kind := schema.get("type"):
        yield from (f"{path}: {accepted}" for accepted in _KINDS.get(kind, [kind]))
    for name, child in schema.get("properties", {}).items():
        yield from schema_keys(child, document, f"{path}.{name}", above)
    if isinstance(schema.get("items"), dict):
        yield from schema_keys(schema["items"], document, f"{path}[]", above)


def _operations(document):
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            yield f"{method.upper()} {path}", operation


def routes(document):
    """The operations of an OpenAPI document, with their parameters, bodies and answers."""
    for route, operation in _operations(document):
        yield f"{route} is {operation['operationId']}"
        for parameter in operation.get("parameters", ()):
            yield from schema_keys(parameter["schema"], document, f"{route} takes {parameter['name']}")
        for media_type, body in operation.get("requestBody", {}).get("content", {}).items():
            if body["schema"].get("$ref", "").endswith("/JobSpec"):  # listed once, by `spec_keys`
                yield f"{route} takes a job spec"
            else:
                yield from schema_keys(body["schema"], document, f"{route} takes {media_type} ")
        for status, answer in operation["responses"].items():
            if status.startswith("2"):
                yield f"{route} answers {status}"
                for media_type, body in answer.get("content", {}).items():
                    yield from schema_keys(body["schema"], document, f"{route} gives {media_type} ")


def spec_keys(schema):
    return schema_keys(schema, schema, "spec")


def json_keys(value, path):
    """The dotted keys of a JSON value, such as a report."""
    yield path
    if isinstance(value, dict):
        for key, child in value.items():
            yield from json_keys(child, f"{path}.{key}")
    elif isinstance(value, list):
        for child in value:
            yield from json_keys(child, f"{path}[]")


def flags(command=None, path="seisrecon"):
    command = command or typer.main.get_command(command_line)
    arguments = [parameter for parameter in command.params if parameter.param_type_name == "argument"]
    yield f"{path} needs {sum(parameter.required for parameter in command.params)} arguments"
    for parameter in command.params:
        if parameter in arguments:
            yield f"{path} takes argument {arguments.index(parameter) + 1}"
        else:
            yield from (f"{path} {flag}{'' if parameter.is_flag else ' VALUE'}" for flag in parameter.opts)
    for name, child in getattr(command, "commands", {}).items():
        yield from flags(child, f"{path} {name}")


def _signature(name, function):
    parameters = inspect.signature(function).parameters.values()
    variable = (inspect.Parameter.VAR_KEYWORD, inspect.Parameter.VAR_POSITIONAL)
    needed = [p.name for p in parameters if p.default is p.empty and p.kind not in variable]
    yield f"{name} needs {', '.join(needed)}"
    for place, parameter in enumerate(parameters):
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            yield f"{name} takes {parameter.name} in place {place + 1}"
        default = parameter.default.__name__ if inspect.isfunction(parameter.default) else parameter.default
        yield f"{name} takes {parameter.name}" + ("" if default is parameter.empty else f" = {default!r}")


def signatures(record):
    """The public Python names. `record` is what `read_segy` gave."""
    for name in ("read_segy", "reconstruct", "regularize", "Result"):
        yield from _signature(f"recon_core.{name}", getattr(recon_core, name))
    yield from (f"recon_core exports {name}" for name in recon_core.__all__)
    yield from (
        f"recon_core.ReconError is an {base.__name__}" for base in recon_core.ReconError.__mro__[1:-2]
    )
    yield from (f"recon_core.read_segy gives .{field.name}" for field in dataclasses.fields(record))
    for name, function in {"": Packet, ".encode": Packet.encode, ".decode": Packet.decode}.items():
        yield from _signature(f"recon_core.views.Packet{name}", function)
