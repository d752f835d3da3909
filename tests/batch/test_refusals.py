"""What `geocombi batch` refuses before it starts any process."""

import sys

import pytest


@pytest.fixture
def refusal(cli, tmp_path):
    def run(*texts, flags=()):
        files = [tmp_path / f"{number}.toml" for number in range(len(texts))]
        for file, text in zip(files, texts, strict=True):
            file.write_text(text)
        done = cli("batch", *files, *flags)
        assert done.exit_code == 2
        assert "Starting the workers" not in done.stderr
        return done.stderr

    return run


@pytest.mark.parametrize("second", ["a.omx", "sub/../a.omx", "A.OMX"])
def test_two_studies_with_one_output_are_refused(second, refusal):
    message = refusal('network = "n"\noutput = "a.omx"', f'network = "n"\noutput = "{second}"')
    assert "0.toml and " in message and "1.toml both write" in message


def test_study_that_reads_anothers_output_is_refused(refusal):
    message = refusal('network = "n"\noutput = "base.gpkg"', 'network = "base.gpkg"\noutput = "b.gpkg"')
    assert "1.toml reads" in message and "0.toml first" in message


def test_output_never_replaces_an_input(refusal):
    assert "over its own input" in refusal('network = "n"\ndemand = "trips.csv"\noutput = "trips.csv"')


@pytest.mark.parametrize("line", ["", 'output = "a.xlsx"'])
def test_study_needs_an_output_of_a_known_kind(line, refusal):
    assert "0.toml: Set output in the study file" in refusal(f'network = "n"\n{line}')


def test_foreign_geopackage_is_not_replaced(refusal, tmp_path):
    (tmp_path / "a.gpkg").write_text("someone else's")
    assert "--overwrite" in refusal('network = "n"\noutput = "a.gpkg"')


def test_flags_that_would_have_no_effect_are_refused(refusal):
    study = 'network = "n"\noutput = "a.gpkg"'
    assert "--fields is for" in refusal(study, flags=("--fields", "cost"))
    assert "Give one of them" in refusal(study, flags=("--workers", 2, "--scheduler", "unused"))


def test_without_dask_the_error_gives_the_fix(refusal, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert 'pip install ".[dask]"' in refusal('network = "n"\noutput = "a.gpkg"')
