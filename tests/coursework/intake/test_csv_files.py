import pytest

from coursework.intake.csv_files import read_table

ROWS = [
    ["name", "id", "mark"],
    ["Zoë “Z”, Müller", "007", ""],
    [""],
    ['two\nlines; "quoted"', "8", "1"],
]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("hint", [False, True])
def test_a_file_keeps_its_cells_separator_and_encoding(tmp_path, encoding, separator, hint):
    def saved(mark):
        name = '"Zoë “Z”, Müller"' if separator == "," else "Zoë “Z”, Müller"
        lines = ["name|id|mark", f"{name}|007|{mark}", "", '"two\nlines; ""quoted"""|8|1', ""]
        return "\r\n".join(["sep=|"] * hint + lines).replace("|", separator).encode(encoding)

    (path := tmp_path / "roster.csv").write_bytes(saved(""))
    assert read_table(path).rows == ROWS
    assert read_table(path).changed({(1, 2): "5"}) == saved("5")


def test_a_quotation_mark_that_would_swallow_later_rows_is_refused(tmp_path):
    (path := tmp_path / "overrides.csv").write_text('id,reason\n1,"late\n2,ill\n')
    with pytest.raises(ValueError, match="row 2 opens a quotation mark"):
        read_table(path)
