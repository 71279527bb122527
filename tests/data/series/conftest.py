import pytest

from forebuy import InputError
from forebuy.data.series import ReadOptions, inspect_series
from forebuy.models.basics.months import month_label


@pytest.fixture
def saved(tmp_path):
    """Save text or bytes as a file."""

    def save(content, name="series.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def inspected(saved):
    def inspect(source, **options):
        return inspect_series(
            saved(source) if isinstance(source, str | bytes) else source, ReadOptions.checked(options)
        )

    return inspect


@pytest.fixture
def read(inspected):
    """The values by month, as `forebuy inspect --json` gives them."""

    def values(source, **options):
        inspection = inspected(source, **options)
        inspection.refuse_gaps()
        series = inspection.series
        return {month_label(month): value for month, value in enumerate(series.values.tolist(), series.first)}

    return values


@pytest.fixture
def refusal(read):
    """The message with which a source is refused."""

    def message(source, **options):
        with pytest.raises(InputError) as raised:
            read(source, **options)
        return str(raised.value)

    return message
