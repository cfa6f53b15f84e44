"""These are an experiment file's keys. Other keys of a method, metric or table are parameters or filters."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from fusebench.core.names import normalised
from fusebench.core.yaml_paths import path_as_typed
from fusebench.images.aligning import Align


def as_list(value: object) -> list[Any]:
    """One value may stand for a list of one."""
    return value if isinstance(value, list) else [value]


def _as_entry(value: object) -> object:
    """A list of sources stands for their folders."""
    return {"folders": {"folders": value}} if isinstance(value, list) else value


def _as_assignments(value: object) -> list[Any]:
    """{truck: car} stands for [truck=car]."""
    return [f"{old}={new}" for old, new in value.items()] if isinstance(value, dict) else as_list(value)


def _as_names(value: object) -> object:
    """A list of data sets stands for sets that have no keys of their own."""
    are_names = isinstance(value, list) and all(isinstance(name, str) for name in value)
    return dict.fromkeys(as_list(value)) if are_names or isinstance(value, str) else value


Name = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(normalised)]
# This runs first, since pydantic drops the type in which the parser remembers how a path was typed.
_AS_TYPED = BeforeValidator(lambda value: path_as_typed(value) if isinstance(value, str) else value)
FilePath = Annotated[str, Field(min_length=1), _AS_TYPED]
Texts = Annotated[list[str], BeforeValidator(as_list), Field(min_length=1)]
Entries = Annotated[list[Any], BeforeValidator(as_list)]


class Closed(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Open(BaseModel):
    model_config = ConfigDict(extra="allow")


class SharedKeys(Closed):
    """A file gives these keys for all its data sets, and a set can give them for itself."""

    profile: FilePath | None = None
    sources: Annotated[dict[Name, Any], BeforeValidator(_as_entry)] = {}
    methods: Entries = []
    metrics: Entries = []
    block_sizes: Texts | None = None
    max_scale: Texts | None = None
    channels: str | None = None
    data_range: Any = None
    bands: Any = None
    nodata: str | None = None
    orientation: Literal["exif", "stored"] | None = None
    align: Align | None = None
    region: Any = None
    sensor: Any = None
    protocol: Literal["full", "reduced"] | None = None
    max_pixels: Annotated[float, Field(ge=1, le=1e12)] | None = None
    max_frames: Annotated[float, Field(ge=1, le=1e12)] | None = None
    scenes: FilePath | list[str] | None = None
    task: Any = None


class DatasetKeys(SharedKeys):
    optional: bool = False


class FileKeys(SharedKeys):
    datasets: Annotated[dict[Name, Any], BeforeValidator(_as_names)] = {}
    name: str | None = None
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 0
    strict: bool | None = None
    pictures: Literal["copy", "reference"] | None = None
    subjective: Any = None
    require: Annotated[list[str], BeforeValidator(as_list)] = []
    tables: Entries = []
    style: Any = None
    size: str | None = None


class SceneKeys(Closed):
    images: Annotated[list[FilePath], Field(min_length=2)] | None = None
    folders: Annotated[list[FilePath], Field(min_length=2)] | None = None
    named_after: FilePath | None = None
    stack: FilePath | None = None
    stacks: FilePath | None = None
    reference: FilePath | None = None
    defocus: FilePath | None = None
    sigma: str | None = None
    simulate: FilePath | None = None


class NamedKeys(Open):
    """These keys name a metric, or a method that is built in or a plug-in."""

    name: str
    label: Name | None = None


class FilesKeys(Closed):
    files: FilePath
    optional: bool = False
    label: Name | None = None


class CommandKeys(Closed):
    command: Annotated[list[Annotated[str, Field(pattern=r"^[^\x00]*$")]], Field(min_length=1)]
    label: Name
    timeout: Annotated[float, Field(gt=0, le=1e6)] = 600


class SubjectiveKeys(Closed):
    file: FilePath
    kind: Literal["rank", "score"]
    label: Name = "viewers"


class TaskKeys(Closed):
    labels: FilePath | None = None
    predictions: Annotated[list[FilePath], BeforeValidator(as_list)] = []
    predictor: str | None = None
    classes: FilePath | list[str] | None = None
    predicted_classes: FilePath | list[str] | None = None
    merge: Annotated[list[str], BeforeValidator(_as_assignments)] = []
    convention: str | None = None
    min_confidence: float | None = None
    image_size: str | None = None


class StyleKeys(Closed):
    digits: Any = ()
    rename: Any = ()
    methods: Texts = Field([], serialization_alias="choice")
    cite: Any = ()
    marks: str | None = None
    set_layout: str | None = Field(None, serialization_alias="layout")
    mean_rank: bool | None = None


class TableKeys(Open):
    name: Name
    title: str = ""
    note: str = ""
    rows: Texts = ["method"]
    columns: Texts = ["metric"]
    mean_rank: bool = False
    plot: Literal["lines", "bars"] | None = None
