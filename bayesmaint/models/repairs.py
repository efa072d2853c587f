from typing import Any

MODELS_FOR: dict[Any, Any] = {}
