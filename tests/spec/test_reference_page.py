"""docs/spec.md says what the models do."""

import json
import re

from docs.generate_spec import PAGE, Page
from recon_core.spec import JobSpec

TEXT = PAGE.read_text(encoding="utf-8")


def test_the_page_is_current():
    assert Page().render() == TEXT, "Run: python docs/generate_spec.py"


def test_every_model_has_a_section_and_the_example_is_valid():
    assert len(re.findall("^## ", TEXT, re.MULTILINE)) == 1 + len(JobSpec.model_json_schema()["$defs"])
    example = json.loads(re.search(r"```json(.*?)```", TEXT, re.DOTALL)[1])
    assert JobSpec.parse(example).method.name == "pocs"
