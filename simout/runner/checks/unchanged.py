"""Whether the scenarios that a study compares are the same model, as in an unchanged branch."""

import os
import re
from collections.abc import Collection, Sequence

from simout.readers.study.manifest import Manifest, ModelVersion
from simout.runner.command_line import filled


def is_unchanged(manifest: Manifest, indices: Sequence[int], each: Collection[str]) -> bool:
    """True if their fingerprints agree, and their commands differ only in the paths of the files.

    `indices` are the scenarios' places in the manifest, and the factors `each` are not compared.
    """
    seen: dict[object, object] = {}
    for index in indices:
        levels, version = manifest.scenarios[index], manifest.versions[index]
        if not (manifest.command and manifest.common_seeds and version) or version.changed:
            return False
        words = [_without_paths(filled(word, levels), version) for word in manifest.command]
        model = version.fingerprint, words
        if seen.setdefault(tuple(levels.get(name) for name in each), model) != model:
            return False
    return len(seen) < len(indices)


def _without_paths(word: str, version: ModelVersion) -> str:
    """The word, with a mark in place of each path to a file of the model, or to its folder."""

    def marked(found: re.Match[str]) -> str:
        path = os.path.normpath(found[0])
        is_part = any(name == path or name.startswith(path + os.sep) for name in version.parts)
        return "\0" if is_part else found[0]

    if os.path.normpath(word) in version.parts:  # It may hold spaces.
        return "\0"
    return re.sub(r"""[^\s=,;&|<>'"]+""", marked, word)
