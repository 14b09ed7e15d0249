"""What an engine cannot do, or can do only in part."""

from __future__ import annotations

from ...models.base.errors import KinetostatError


class BeyondEngine(KinetostatError):
    """The model is sound, but an engine cannot give a second opinion on it."""
