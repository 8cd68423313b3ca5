"""Find, load and run a Hugging Face vision model. No code that comes with a model is run."""

import hashlib
import inspect
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sscbench import Context, InputError, is_offline


class VisionModel:
    """A model by name or folder. Its weights are loaded only once some features are asked for.

    `version` is its commit on the hub, or a digest of its folder. If one is given, it must be that.
    """

    def __init__(self, name: str, revision: str, version: str, context: Context) -> None:
        self._name, self._context, folder = name, context, Path(name).expanduser()
        self._place = name
        self._options: dict[str, Any] = {"local_files_only": is_offline()}
        if folder.is_dir():
            self._place, self.version = str(folder), _digest_of(folder)
        else:
            self.version = self._commit(version or revision)
            self._options |= {"revision": self.version}
        if version not in ("", self.version):
            raise InputError(f"embed: {name} has changed since the fit. Restore it, or fit again.")

    def features(self, pictures: Sequence[NDArray[Any]], size: int | None) -> NDArray[Any]:
        """Return float32 of shape (n_pictures, n_features) for pictures of (height, width, 3)."""
        import torch
        from PIL import Image

        processor, network, has_pooler = self._loaded
        images, steps, options = [Image.fromarray(np.array(each)) for each in pictures], {}, {}
        if size is not None:
            images = [image.resize((size, size), Image.Resampling.BICUBIC) for image in images]
            steps = {
                step: False
                for step in ("do_resize", "do_center_crop")
                if getattr(processor, step, False)
            }
        # A model of pictures and text, such as CLIP, has a method for its pictures alone.
        run = getattr(network, "get_image_features", network.forward)
        if size is not None and "interpolate_pos_encoding" in inspect.signature(run).parameters:
            options = {"interpolate_pos_encoding": True}
        torch.set_num_threads(self._context.threads)
        with self._blamed("cannot give features of a picture"), torch.inference_mode():
            output = run(**processor(images=images, return_tensors="pt", **steps), **options)
            if not torch.is_tensor(output):
                # Without trained pooling, the first token stands for the picture.
                is_pooled = has_pooler and getattr(output, "pooler_output", None) is not None
                output = output.pooler_output if is_pooled else output.last_hidden_state[:, 0]
            return np.asarray(output.flatten(1).float().numpy())

    @cached_property
    def _loaded(self) -> tuple[Any, Any, bool]:
        self._context.notify(f"Loading {self._name}, at {self.version[:12]}.")
        options = {"trust_remote_code": False, **self._options}
        with self._blamed("cannot be loaded as a vision model"):
            import transformers

            transformers.logging.set_verbosity_error()
            processor = transformers.AutoImageProcessor.from_pretrained(self._place, **options)
            network, report = transformers.AutoModel.from_pretrained(
                self._place, output_loading_info=True, **options
            )
        # Layers that the file lacks are given random weights.
        if untrained := sorted(name for name in report["missing_keys"] if "pooler" not in name):
            raise InputError(
                f"embed: {self._name} has no weights for {untrained[0]}. Name another."
            )
        return processor, network.float().eval(), not report["missing_keys"]

    def _commit(self, revision: str) -> str:
        from huggingface_hub import errors, hf_hub_download

        try:
            config = hf_hub_download(self._name, "config.json", revision=revision, **self._options)
        except errors.LocalEntryNotFoundError:
            why = (
                "SSCBENCH_OFFLINE is set"
                if self._options["local_files_only"]
                else "the Hugging Face hub did not supply it"
            )
            raise InputError(
                f"embed: {self._name} is not on this machine, and {why}. Check the name and the "
                "network, or name a folder that holds it: transform='embed[model=FOLDER]'."
            ) from None
        except (OSError, ValueError, errors.EntryNotFoundError, errors.HfHubHTTPError):
            raise InputError(
                f"embed: {self._name} is no folder, and the Hugging Face hub has no such model at "
                f"the revision {revision}, or needs a login for it. Check model= and revision=."
            ) from None
        # The hub's cache has a folder for each commit.
        return Path(config).parent.name

    @contextmanager
    def _blamed(self, fault: str) -> Iterator[None]:
        try:
            yield
        except MemoryError:
            raise
        except Exception as error:  # transformers and torch raise many kinds
            cause = " ".join(str(error).split())[:300]
            raise InputError(f"embed: {self._name} {fault} ({cause}). Check model=.") from None


def _digest_of(folder: Path) -> str:
    digest = hashlib.sha256()
    for file in sorted(filter(Path.is_file, folder.iterdir())):
        with file.open("rb") as stream:
            digest.update(hashlib.file_digest(stream, "sha256").digest())
    return digest.hexdigest()[:40]
